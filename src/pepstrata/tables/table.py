"""A table with its history, and its form as a Parquet file."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from pepstrata import __version__
from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.errors import InputError
from pepstrata.files.atomic import atomic_path
from pepstrata.options import OPTIONS, Settings, checked, flag, step_options
from pepstrata.options.prefilters import limit_of_column
from pepstrata.options.spec import STEPS
from pepstrata.tables.migrations import migrate_meta, migrate_table
from pepstrata.tables.schema import SCHEMA_VERSION
from pepstrata.tables.search import Search
from pepstrata.tables.shards import Shards, cut

_KEY = "pepstrata"
_ROW_GROUP = 32_768  # polars holds about ten whole ones while it reads or writes


@dataclass(frozen=True, kw_only=True)
class Meta:
    """All that is known of a table besides its rows. It must survive JSON."""

    step: str
    searches: list[Search] = field(default_factory=list)
    given: dict[str, Any] = field(default_factory=dict)  # options that the user set; later steps inherit them
    settings: dict[str, Any] = field(default_factory=dict)  # options as the steps so far used them
    fixed: list[str] = field(default_factory=list)  # options of `finish` that an earlier phase has used in this job
    warnings: list[str] = field(default_factory=list)
    added_tags: dict[str, str] = field(default_factory=dict)  # decoy tags that `partition` found or gave -> position
    databases: dict[str, str] = field(default_factory=dict)  # SHA-256 -> name of the FASTA that `partition` used
    log_odds: dict[str, bool] = field(default_factory=dict)  # search -> whether its `score` is the log odds
    conflicts: int | None = None  # spectra that engines pass with different sequences; None unless they were merged
    small_lists: list[str] = field(default_factory=list)  # the levels that were accepted above their stated FDR
    fragment_model: str = ""  # the learned fragment intensities, for the report's drawings; one table of a study has it
    facts: dict[str, Any] = field(default_factory=dict)  # for the summary and the report only: no step decides on it

    def next_settings(self, options: Mapping[str, Any], *steps: str) -> Settings:
        """Resolve the options given to the next steps, over inherited ones, over the method's."""
        given = checked(options)
        to_come = step_options(*STEPS[STEPS.index(steps[0]) :])
        for name, value in given.items():
            if name not in to_come and value != self.settings.get(name):
                raise InputError(
                    f"{flag(name)} is an option of `{OPTIONS[name].steps[0]}`, which has run already. `{steps[0]}` "
                    "cannot apply it, so give it to that step."
                )
        return Settings.of({**self.given, **given})

    @cached_property
    def used(self) -> Settings:
        """The settings as the steps so far used them, and as the later ones would inherit them."""
        return replace(Settings.of(self.given), **self.settings)

    def after(self, step: str, settings: Settings, warnings: Iterable[str] = (), **facts: Any) -> "Meta":
        """This history with one more step."""
        return replace(self.recording(step, settings).noting(warnings, **facts), step=step)

    def recording(self, step: str, settings: Settings) -> "Meta":
        """This history with the options that a step has read."""
        read = {name: getattr(settings, name) for name in step_options(step)}
        given, used = (
            {**old, **without_folders(new)} for old, new in ((self.given, settings.given), (self.settings, read))
        )
        return replace(self, given=given, settings=used)

    def noting(self, warnings: Iterable[str] = (), **facts: Any) -> "Meta":
        """This history with more warnings and facts."""
        return replace(self, warnings=list(dict.fromkeys([*self.warnings, *warnings])), facts={**self.facts, **facts})

    def fixing(self, option: str) -> "Meta":
        """This history with an option of `finish` that the PSMs now depend on."""
        return replace(self, fixed=sorted({*self.fixed, option}))

    @property
    def decoy_tags(self) -> list[DecoyTag]:
        """The distinct tags of the searches, and those that `partition` added."""
        found = {DecoyTag(s.decoy_tag, s.decoy_position or "infix") for s in self.searches if s.decoy_tag}
        return sorted(found | {DecoyTag(*tag) for tag in self.added_tags.items()})

    @property
    def samples(self) -> dict[str, dict[str, str]]:
        """Every run, in order, with its samplesheet columns but for pre-filters, which belong to a single file."""
        samples: dict[str, dict[str, str]] = {}
        for search in self.searches:
            for run in search.runs:
                cells = search.samples.get(run, {}).items()
                samples.setdefault(run, {}).update((name, cell) for name, cell in cells if not limit_of_column(name))
        return dict(sorted(samples.items()))

    def to_json(self) -> str:
        stored = {"schema_version": SCHEMA_VERSION, "version": __version__, **asdict(self)}
        return json.dumps(stored, sort_keys=True, allow_nan=False)

    @classmethod
    def from_json(cls, text: str, source: Path) -> "Meta":
        stored = json.loads(text)
        version = stored.pop("version")
        if (schema_version := stored.pop("schema_version")) > SCHEMA_VERSION:
            raise InputError(f"{source}: written by pepstrata {version}, in a newer format. Upgrade pepstrata.")
        stored = migrate_meta(stored, schema_version)
        return cls(**{**stored, "searches": [Search(**search) for search in stored["searches"]]})


def without_folders(options: Mapping[str, Any]) -> dict[str, Any]:
    """Tables must not depend on where a file lay."""
    return {name: Path(value).name if value and OPTIONS[name].is_file else value for name, value in options.items()}


@dataclass(frozen=True)
class Table:
    """What one step hands to the next. `frame` is lazy, so that a step loads only the columns that it needs."""

    frame: pl.LazyFrame
    meta: Meta
    _shards: Shards | None = field(default=None, repr=False, compare=False, kw_only=True)

    @classmethod
    def of_shards(cls, shards: Shards, meta: Meta) -> "Table":
        """A table that the next step can take shard by shard, without storing it first."""
        return cls(shards.frame, meta, _shards=shards)

    def collect(self) -> pl.DataFrame:
        """All rows and columns, in memory."""
        return self.frame.collect()

    def write(self, path: str | PathLike[str]) -> None:
        """Store the table as Parquet, atomically."""
        with atomic_path(Path(path)) as partial:
            _sink(self, partial, Path(path), compression_level=1)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Table":
        """Open a Parquet file that a step wrote."""
        path = Path(path)
        text = stored_json(path)
        if text is None:
            raise InputError(f"{path}: not a whole table written by pepstrata. Make one with `pepstrata parse`.")
        meta = Meta.from_json(text, path)
        frame = pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)
        return cls(migrate_table(frame, json.loads(text)), meta)


def write_scratch(table: Table, path: Path) -> None:
    """Store a table that does not outlive the job, in two thirds of the time and a quarter more space."""
    _sink(table, path, path, compression="lz4", statistics=False)


def _sink(table: Table, path: Path, named: Path, **options: Any) -> None:
    with path.open("wb") as sink:
        try:
            table.frame.sink_parquet(sink, row_group_size=_ROW_GROUP, metadata={_KEY: table.meta.to_json()}, **options)
        except pl.exceptions.ComputeError as error:
            if code := re.search(r"\(os error (\d+)\)", str(error)):
                raise OSError(int(code[1]), os.strerror(int(code[1])), str(named)) from None
            raise


def stored_json(path: Path) -> str | None:
    """The history in a Parquet file of ours; None for any other file."""
    try:
        with path.open("rb") as file:
            if file.read(4) != b"PAR1":
                return None
            file.seek(0)
            text = pl.read_parquet_metadata(file).get(_KEY)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from None
    except pl.exceptions.PolarsError:
        return None
    return text


def in_order(tables: Table | Sequence[Table], step: str) -> list[Table]:
    """The outputs of `step`, in an order that does not depend on how they were listed."""
    listed = [tables] if isinstance(tables, Table) else list(tables)
    if not listed:
        raise InputError(f"No input. Give one or more outputs of `pepstrata {step}`.")
    for table in listed:
        if table.meta.step != step:
            files = ", ".join(search.file for search in table.meta.searches[:3])
            raise InputError(
                f"The table of {files} is the output of `{table.meta.step}`. "
                f"This step takes the output of `pepstrata {step}`."
            )
    return sorted(listed, key=lambda table: [_identity(search) for search in table.meta.searches])


def settings_for(tables: Table | Sequence[Table], options: Mapping[str, Any], *steps: str) -> Settings:
    """The settings for the next steps on these tables. They inherit the options that all the tables were given."""
    metas = [tables.meta] if isinstance(tables, Table) else [table.meta for table in tables]
    shared = Meta(step="", given=_shared([m.given for m in metas]), settings=_shared([m.settings for m in metas]))
    return shared.next_settings(options, *steps)


def shards_of(tables: Sequence[Table]) -> Shards:
    """The tables' rows in shards of whole runs."""
    shards = tables[0]._shards
    if len(tables) == 1 and shards and shards.frame is tables[0].frame:
        return shards
    return cut([table.frame for table in tables])


def _identity(search: Search) -> tuple[list[str], str, str, str]:
    return search.runs, search.name, search.file, search.sha256


def merge_meta(tables: Sequence[Table]) -> Meta:
    """One history for tables that went through the same steps with the same settings."""
    metas = [table.meta for table in tables]
    per_file = set(step_options("parse"))
    settings = {name: value for name, value in metas[0].settings.items() if name not in per_file}
    facts: dict[str, Any] = {}
    for meta in metas:
        for name, value in settings.items():
            if meta.settings.get(name) != value:
                raise InputError(
                    f"{metas[0].searches[0].file} was processed with --{name.replace('_', '-')} {value}, and "
                    f"{meta.searches[0].file} with {meta.settings.get(name)}. Use the same options for all files."
                )
        for name, fact in meta.facts.items():
            facts[name] = {**facts.get(name, {}), **fact} if isinstance(fact, dict) else fact
    return Meta(
        step=metas[0].step,
        searches=sorted((search for meta in metas for search in meta.searches), key=_identity),
        given=_shared([meta.given for meta in metas]),
        settings=_shared([meta.settings for meta in metas]),
        fixed=sorted({name for meta in metas for name in meta.fixed}),
        warnings=list(dict.fromkeys(warning for meta in metas for warning in meta.warnings)),
        added_tags={text: position for meta in metas for text, position in meta.added_tags.items()},
        databases={checksum: name for meta in metas for checksum, name in meta.databases.items()},
        log_odds={search: is_odds for meta in metas for search, is_odds in meta.log_odds.items()},
        fragment_model=max(meta.fragment_model for meta in metas),
        facts=facts,
    )


def _shared(mappings: list[dict[str, Any]]) -> dict[str, Any]:
    first = mappings[0] if mappings else {}
    return {name: value for name, value in first.items() if all(m.get(name) == value for m in mappings)}
