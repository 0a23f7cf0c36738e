"""Where a job keeps its tables between steps: in memory, or on disk if the study is large."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from pepstrata.chain.workers import Job, do_all
from pepstrata.options import Settings
from pepstrata.samplesheet import Inputs
from pepstrata.stats.threads import parallel_map
from pepstrata.tables.table import Table, write_scratch

# Called with a step's name and its number of files when it starts, and again as each file is done.
Progress = Callable[[str, int], None]

_HITS_IN_MEMORY = 500_000
# Below this, starting a worker takes longer than parsing.
_BYTES_FOR_WORKERS = 4_000_000


def no_progress(step: str, total: int) -> None:
    """Report nothing."""


def is_large(tables: Sequence[Table]) -> bool:
    return sum(search.hits for table in tables for search in table.meta.searches) > _HITS_IN_MEMORY


@dataclass
class Workspace:
    """One job's working state. It knows nothing of the order of the steps."""

    scratch: Path
    threads: int
    progress: Progress = no_progress
    _numbers: "count[int]" = field(default_factory=count)

    def keep(self, table: Table, on_disk: bool) -> Table:
        """The table, computed once."""
        if not on_disk:
            return Table(table.collect().lazy(), table.meta)
        path = self._new_path(table.meta.step)
        write_scratch(table, path)
        return Table.read(path)

    def discard(self, *steps: str) -> None:
        """Free the disk of these steps' tables, once the next step has stored its own."""
        for step in steps:
            for path in self.scratch.glob(f"*.{step}.parquet"):
                path.unlink()

    def each(self, name: str, step: Callable[[Table], Table], tables: Sequence[Table]) -> list[Table]:
        """Do a step on each table, several at a time."""
        on_disk = is_large(tables)

        def do(table: Table) -> Table:
            kept = self.keep(step(table), on_disk)
            self.progress(name, len(tables))
            return kept

        return parallel_map(do, list(tables))

    def parse_all(self, inputs: Inputs, settings: Settings) -> list[Table]:
        """Parse every file, with what the samplesheet says of it."""
        from pepstrata.steps.parse import parse, with_samples  # `refilter` need not load the readers

        jobs = []
        for entry in inputs.entries:
            cells = {name: value for name in ("run", "engine") if (value := getattr(entry, name))}
            jobs.append(Job(entry.file, settings.with_given(**cells), self._new_path("parse")))
        self.progress("parse", len(jobs))
        processes = min(self.threads, len(jobs))
        large = sum(job.source.stat().st_size for job in jobs) > _BYTES_FOR_WORKERS
        if large and processes > 1:
            do_all(jobs, processes, lambda: self.progress("parse", len(jobs)))
            tables = [Table.read(job.output) for job in jobs]
        else:
            tables = []
            for job in jobs:
                table = parse(job.source, job.settings)
                tables.append(self.keep(table, on_disk=large and (len(jobs) > 1 or is_large([table]))))
                self.progress("parse", len(jobs))
        tables = [with_samples(t, e.columns, inputs.sdrf) for t, e in zip(tables, inputs.entries, strict=True)]
        return [Table(t.frame, replace(t.meta, warnings=[*inputs.warnings, *t.meta.warnings])) for t in tables]

    def _new_path(self, step: str) -> Path:
        return self.scratch / f"{next(self._numbers)}.{step}.parquet"
