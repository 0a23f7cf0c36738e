"""The name of each hit's run, from the name of the file and the spectrum files that it mentions."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from pepstrata.domain.run_names import (
    file_stem,
    is_generic,
    marks_one_half,
    run_name,
    spectrum_file_parts,
    split_rank,
    without_calibration,
    without_marker,
)
from pepstrata.readers.base import Hits, Source

# The shares of decoys between which hits come from a search of both targets and decoys.
_MIXED = (0.02, 0.9)


def name_runs(source: Source, searches: Sequence[Hits]) -> str:
    """Replace the spectrum files in `run` by run names. Returns the name for a file without hits."""
    stated = [_stated_names(hits) for hits in searches]
    inside = {name for names in stated for name in names.values() if name}
    own = source.options.run or _own_name(source, searches, inside)
    if len(inside) == 1 and not source.options.run and (is_generic(own) or searches[0].runs_inside):
        own = next(iter(inside))
    prefix = f"{source.options.run}_" if source.options.run else ""
    if len(inside) > 1 and prefix:
        source.warn(f"holds {len(inside)} runs, which stay apart: {prefix} is put before their names.")
    for hits, names in zip(searches, stated, strict=True):
        run = pl.lit(own)
        if len(inside) > 1:
            renamed = {path: prefix + name for path, name in names.items() if name}
            run = pl.col("run").replace_strict(renamed, default=own, return_dtype=pl.String)
        hits.rows = hits.rows.with_columns(run=run)
    return own


def precursor_of_file(source: Source, hits: Hits) -> int | None:
    """0, 1... for MSFragger's files `run_rank1`, `run_rank2`..., each of one co-isolated peptide of every spectrum."""
    bare, rank = split_rank(run_name(source.path.absolute()))
    if rank is None:
        return None
    paths = hits.rows["run"].drop_nulls().unique()
    return rank - 1 if hits.engine == "msfragger" or any(spectrum_file_parts(p)[-1] == bare for p in paths) else None


def _own_name(source: Source, searches: Sequence[Hits], inside: set[str]) -> str:
    """The run that the file's name gives."""
    path = source.path.absolute()
    name, labels = run_name(path), pl.concat(hits.rows["is_decoy"] for hits in searches)
    if precursor_of_file(source, searches[0]) is not None:
        return split_rank(name)[0]
    is_whole = _is_mixed(int(labels.sum()), len(labels)) and marks_one_half(file_stem(path))
    return file_stem(path) if is_whole and name not in inside and not is_generic(name) else name


def _is_mixed(decoys: int, hits: int) -> bool:
    return _MIXED[0] * hits < decoys < _MIXED[1] * hits


def _stated_names(hits: Hits) -> dict[str, str]:
    """The run of each spectrum file. Only a half of a separate search loses its `target` or `decoy`."""
    parts = {}
    files = hits.rows.group_by("run").agg(pl.col("is_decoy").sum(), pl.len()).drop_nulls().rows()
    marked = {name for path, _, _ in files if marks_one_half(name := spectrum_file_parts(path)[-1])}
    halves = Counter(map(without_marker, marked))
    stems = {spectrum_file_parts(path)[-1] for path, _, _ in files}
    uncalibrated = Counter(map(without_calibration, stems))
    for path, decoys, count in files:
        *folders, name = spectrum_file_parts(path)
        name = without_calibration(name) if uncalibrated[without_calibration(name)] == 1 else name
        name = split_rank(name)[0] if hits.engine == "msfragger" else name
        is_whole = _is_mixed(decoys, count) and halves[without_marker(name)] < 2
        names = (part if is_whole and marks_one_half(part) else without_marker(part) for part in (*folders, name))
        parts[path] = tuple(filter(None, names))
    return _shortest_distinct(parts)


def _shortest_distinct(parts: dict[str, tuple[str, ...]]) -> dict[str, str]:
    """Files of one name in different folders are different runs, and are named with their folders."""
    depth = dict.fromkeys(parts.values(), 1)
    while True:
        uses = Counter(key[-kept:] for key, kept in depth.items())
        clashing = [key for key, kept in depth.items() if uses[key[-kept:]] > 1 and kept < len(key)]
        if not clashing:
            return {path: "_".join(key[-depth[key] :]) for path, key in parts.items()}
        for key in clashing:
            depth[key] += 1
