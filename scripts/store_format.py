"""Write tests/stored/N for a new format version N, from simulated searches. A released version is never rewritten."""

import subprocess
import sys
import tempfile
from pathlib import Path

from pepstrata.tables.schema import SCHEMA_VERSION

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from simulated_runs import Run, peptides, write_fasta, write_study  # noqa: E402
from simulated_spectra import simulate  # noqa: E402


def pepstrata(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "pepstrata", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def store_steps(folder: Path, scratch: Path) -> None:
    """The output of each step for one small run."""
    pin, _ = simulate(spectra=450, ranks=1, seed=5).write(scratch)
    table = {step: folder / f"{step}.parquet" for step in ("parse", "partition", "score", "qvalue", "combine-engines")}
    pepstrata("parse", pin, "-o", table["parse"])
    pepstrata("partition", table["parse"], "-o", table["partition"])
    pepstrata("score", table["partition"], "--save-model", folder / "model.json")
    pepstrata("score", table["partition"], "--model", folder / "model.json", "-o", table["score"])
    pepstrata("qvalue", table["score"], "-o", table["qvalue"])
    pepstrata("combine-engines", table["qvalue"], "-o", table["combine-engines"])
    pepstrata("assemble", table["combine-engines"], "--outdir", folder / "assemble")
    pepstrata("filter-one-hit", folder / "assemble", "--outdir", folder / "results")
    for text in (folder / "results").glob("*.tsv"):
        text.unlink()


def store_whole(folder: Path, scratch: Path) -> None:
    """A result with sites, intensities and spectra. Its report holds a copy of plotly, and is never read."""
    made = peptides(proteins=40, phosphorylated=0.4)
    runs = [Run("a", made, misplaced=0.3), Run("b", made, identifies=lambda peptide: made.index(peptide) % 3)]
    given = write_study(scratch / "whole", runs)
    options = ["--fasta", write_fasta(scratch / "db.fasta", made), "--match-between-runs", "--transfer-fdr", 0.05]
    pepstrata("run", *given["files"], "--spectra", *given["spectra"], *options, "--outdir", folder / "whole")
    (folder / "whole/report.html").unlink()


def main() -> None:
    folder = TESTS / "stored" / str(SCHEMA_VERSION)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        store_steps(folder, Path(scratch))
        store_whole(folder, Path(scratch))
    for manifest in folder.rglob(".pepstrata-*"):
        manifest.unlink()


if __name__ == "__main__":
    main()
