"""Yield and real error of every method on the reference data, as a Markdown table.

python benchmarks/accuracy.py DATA [METHOD...]
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import truth

from pepstrata import Results
from pepstrata.chain.compare import from_methods
from pepstrata.chain.run import Sources
from pepstrata.fasta import Database
from pepstrata.options import resolve
from pepstrata.options.methods import METHODS
from pepstrata.outputs.entrapment import estimate
from pepstrata.tables.results import TABLES


@dataclass(frozen=True)
class DataSet:
    name: str
    folder: str
    files: str
    entrapment: str | None = None
    ratio: float | None = None  # taken from the FASTA if None


DATA_SETS = (
    DataSet("truth", "truth", "run*.xml.gz"),
    DataSet("hye108k", "hye", "hye108k.*", "ENTRAP_", 1),
    DataSet("hye22k", "hye", "hye22k.[pt]*", "ENTRAP_", 1),
    DataSet("phospho", "phospho", "*.pin.gz"),
    DataSet("yeast_mimic", "yeast_mimic", "*.pin.gz", "mimic", 9),
    DataSet("bsa", "bsa", "*.xml.gz", "SORC5"),
)


def real_error(results: Results, data_set: DataSet, folder: Path, database: Database | None) -> dict[str, float]:
    """By the truth files if there are any, else the combined entrapment estimate, else nothing."""
    if (folder / "truth.tsv").exists():
        return truth.real_error(results, folder)
    if data_set.entrapment is None:
        return {}
    accepted = estimate(results, data_set.entrapment, data_set.ratio, database).accepted
    return dict(accepted.select("level", "combined").rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("methods", nargs="*", default=list(METHODS))
    arguments = parser.parse_args()
    present = [own for own in DATA_SETS if any((arguments.data / own.folder).glob(own.files))]
    if not present:
        parser.error(f"{arguments.data} has none of the folders {', '.join(sorted({s.folder for s in DATA_SETS}))}")
    print("| set | method | PSMs | peptidoforms | protein groups |\n|---|---|--:|--:|--:|")
    for data_set in present:
        folder = arguments.data / data_set.folder
        database = Database.read(folder / "db.fasta.gz") if (folder / "db.fasta.gz").exists() else None
        sources = Sources(files=sorted(folder.glob(data_set.files)))
        methods = [resolve({"method": method}) for method in arguments.methods]
        for method, results in from_methods(sources, database, methods, threads=2):
            summary, error = results.summary(), real_error(results, data_set, folder, database)
            cells = [
                f"{summary[level]['accepted']:,}" + (f" ({error[level]:.1%})" if error else "") for level in TABLES
            ]
            print(f"| {data_set.name} | {method} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
