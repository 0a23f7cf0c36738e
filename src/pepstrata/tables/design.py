"""The experimental design: which sample each run, fraction and channel is."""

from collections import Counter
from typing import Any

import polars as pl

from pepstrata.domain.isobaric import Label, channel_name
from pepstrata.errors import InputError
from pepstrata.tables.table import Meta

# A row for each run, or for each channel of a run. The fractions of one `plex` and `channel` are summed.
DESIGN = dict.fromkeys(("run", "channel", "sample", "condition", "subject", "fraction", "plex"), pl.String)


def listed_channels(cells: dict[str, str]) -> dict[str, str]:
    """The channels that the samplesheet gives a run, each with the spelling in its columns."""
    spellings = (name.partition(":")[2] for name in cells if name.startswith("sample:"))
    return {channel: spelling for spelling in spellings if (channel := channel_name(spelling))}


def design_of(meta: Meta, label: Label | None) -> pl.DataFrame:
    """In order of run and channel. Without a label, a `plex` is one injection of each fraction of a sample."""
    rows = _isobaric(meta, label) if label else _label_free(meta)
    return pl.DataFrame(rows, schema=DESIGN)


def neighbours(meta: Meta, run: str) -> list[str]:
    """The other runs of the same or an adjacent fraction. Fractions that are not numbers have no order."""

    def is_near(ours: str | None, theirs: str | None) -> bool:
        if ours and theirs and ours.isdecimal() and theirs.isdecimal():
            return abs(int(ours) - int(theirs)) <= 1
        return ours == theirs

    fractions = {name: cells.get("fraction") for name, cells in meta.samples.items()}
    return [other for other, fraction in fractions.items() if other != run and is_near(fractions[run], fraction)]


def _label_free(meta: Meta) -> list[dict[str, Any]]:
    rows, injections = [], Counter[tuple[str, str, str]]()
    for run, cells in meta.samples.items():
        sample, replicate, fraction = cells.get("sample", run), cells.get("replicate", ""), cells.get("fraction", "")
        injections[sample, replicate, fraction] += bool(fraction)  # a fraction that comes again was injected again
        plex = repr((sample, replicate, injections[sample, replicate, fraction]))
        rows.append({**cells, "run": run, "channel": None, "sample": sample, "plex": plex})
    return rows


def _isobaric(meta: Meta, label: Label) -> list[dict[str, Any]]:
    rows, plexes = list[dict[str, Any]](), dict[Any, str]()
    for run, cells in meta.samples.items():
        spellings = {label.channel(channel): spelling for channel, spelling in listed_channels(cells).items()}
        samples = tuple(cells.get(f"sample:{spellings.get(channel)}") for channel in label.channels)
        # Runs with the same samples in the same channels are fractions of one plex.
        plex = cells.get("plex") or (plexes.setdefault(samples, run) if spellings else cells.get("sample", run))
        for channel, sample in zip(label.channels, samples, strict=True):
            if sample or not spellings:
                stated = {name: cells.get(f"{name}:{spellings.get(channel)}") for name in ("condition", "subject")}
                place = {"run": run, "channel": channel, "sample": sample or f"{plex}_{channel}", "plex": plex}
                rows.append(place | stated | {"fraction": cells.get("fraction")})
    first: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows:
        if (other := first.setdefault((row["plex"], row["channel"]), row))["sample"] != row["sample"]:
            raise InputError(
                f"The samplesheet puts the runs {other['run']} and {row['run']} in plex {row['plex']}, but their "
                f"channel {row['channel']} is {other['sample']} and {row['sample']}. Correct the plex or the sample."
            )
    return rows
