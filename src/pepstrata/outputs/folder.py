"""The output folder. Nothing in it changes until every new file is complete, and the summary comes last."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pepstrata.errors import InputError
from pepstrata.files.atomic import refuse_open_files, refuse_overwriting, replace_files, scratch_folder
from pepstrata.files.lock import locked
from pepstrata.outputs.counts import RunCounts, peptides_by_run
from pepstrata.outputs.export import FILES as EXPORTS
from pepstrata.outputs.extras import extra_tables
from pepstrata.outputs.protein_table import protein_table
from pepstrata.outputs.tsv import accepted_rows, best_first, write_tsv
from pepstrata.tables.result_columns import RESULT_TABLES
from pepstrata.tables.results import Results
from pepstrata.tables.table import Table

SUMMARY = "summary.json"
REPORT = "report.html"
# Names the files of the last job, so that the next can remove those that it does not replace.
_MANIFEST = ".pepstrata-files"


def write_results(results: Results, folder: Path, inputs: Sequence[Path | None] = ()) -> None:
    """Write the tables and the summary. Earlier results in the folder stay until all are complete."""
    with publishing(folder, inputs) as staging:
        write_tables(results, staging)


def write_tables(results: Results, folder: Path) -> Results:
    """Write the Parquet files and, for final results, the text files. Returns the results as stored."""
    for name, frame in {**{name: getattr(results, name) for name in RESULT_TABLES}, **results.extra}.items():
        Table(frame, results.meta).write(folder / f"{name}.parquet")
    if results.stored:
        results.stored.write(folder)
    stored = Results.read(folder)
    if stored.meta.step == "filter-one-hit":
        write_tsv(best_first(accepted_rows(stored.psms), folder), folder / "psms.tsv")
        write_tsv(best_first(accepted_rows(stored.peptides), folder), folder / "peptides.tsv")
        write_tsv(accepted_rows(stored.genes), folder / "genes.tsv")  # groups are stored best first
        counts = RunCounts(stored)
        write_tsv(protein_table(stored, counts), folder / "proteins.tsv")
        write_tsv(peptides_by_run(stored, counts), folder / "peptides_by_run.tsv")
        for name, table in extra_tables(stored, counts).items():
            write_tsv([table], folder / f"{name}.tsv")
        for name, frame in stored.extra.items():
            write_tsv(frame, folder / f"{name}.tsv")
        summary = json.dumps(stored.summary(), indent=2, ensure_ascii=False, allow_nan=False)
        (folder / SUMMARY).write_text(summary + "\n", encoding="utf-8")
    return stored


@contextmanager
def publishing(folder: Path, inputs: Sequence[Path | None] = ()) -> Iterator[Path]:
    """Yield a hidden folder to fill, whose files replace the last job's in `folder` if the block ends well."""
    # Before the work, as far as the names are known.
    known = [*(f"{name}.{ending}" for name in RESULT_TABLES for ending in ("tsv", "parquet")), *_last_files(folder)]
    refuse_overwriting((folder / name for name in sorted(known)), inputs, "--outdir")
    with scratch_folder(folder) as staging, locked(folder):
        refuse_open_files(folder / name for name in sorted(_last_files(folder)))
        yield staging
        names = sorted((path.name for path in staging.iterdir() if path.is_file()), key=lambda name: name == SUMMARY)
        refuse_overwriting((folder / name for name in sorted(names)), inputs, "--outdir")
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder, where an output belongs. Choose another --outdir.")
            with (staging / name).open("rb+") as written:
                os.fsync(written.fileno())
        (staging / _MANIFEST).write_text("\n".join(names), encoding="utf-8")
        replace_files(staging, folder, [_MANIFEST, *names], sorted(_last_files(folder) | {SUMMARY}))


def _last_files(folder: Path) -> set[str]:
    manifest = folder / _MANIFEST
    listed = manifest.read_text(encoding="utf-8").splitlines() if manifest.is_file() else []
    if listed:  # and what `report` and `export` have added since
        listed += [REPORT, *(name for names in EXPORTS.values() for name in names)]
    return {name for name in listed if name == Path(name).name and (folder / name).is_file()}
