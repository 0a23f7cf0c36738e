"""Write tests/stored/N for a new format version N, from simulated searches. A released version is never rewritten."""

import subprocess
import sys
import tempfile
from pathlib import Path

from pepstrata.tables.schema import SCHEMA_VERSION

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from simulated_spectra import simulate  # noqa: E402


def pepstrata(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "pepstrata", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def store_steps(folder: Path, scratch: Path) -> None:
    """The output of each step for one small run."""
    pin, _ = simulate(spectra=450, ranks=1).write(scratch)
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


def main() -> None:
    folder = TESTS / "stored" / str(SCHEMA_VERSION)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        store_steps(folder, Path(scratch))
    for manifest in folder.rglob(".pepstrata-*"):
        manifest.unlink()


if __name__ == "__main__":
    main()
