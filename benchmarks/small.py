"""Searches of about 1,200 spectra, cut from `dimmed`: how they vary with the seed, and what they miss.

python benchmarks/small.py DATA
"""

import argparse
import gzip
import tempfile
from pathlib import Path

import polars as pl
from spectra import write_ion_trap

import pepstrata
from pepstrata.fasta import Database
from pepstrata.outputs.entrapment import estimate

_SLICE, _SEEDS, _PARTS = 1200, range(1, 6), 16


class Dimmed:
    def __init__(self, data: Path, scratch: Path) -> None:
        self.folder, self.scratch = data / "dimmed", scratch
        self.header, *self.rows = gzip.decompress((self.folder / "dimmed.pin.gz").read_bytes()).decode().splitlines()
        self.scans = [int(row.split("\t", 3)[2]) for row in self.rows]

    def run(self, scans: set[int], **options: object) -> pepstrata.Results:
        rows = (row for row, scan in zip(self.rows, self.scans, strict=True) if scan in scans)
        (self.scratch / "dimmed.pin").write_text("\n".join([self.header, *rows]) + "\n")
        return pepstrata.run(self.scratch / "dimmed.pin", fasta=self.folder / "db.fasta.gz", localize=False, **options)


def peptides(results: pepstrata.Results) -> int:
    return results.summary()["peptides"]["accepted"]


def by_seed(dimmed: Dimmed) -> None:
    scans = sorted(set(dimmed.scans))
    print("| scans | Comet's score | five seeds | five seeds, with spectra |\n|---|--:|--:|--:|")
    for start in range(2000, len(scans) - _SLICE, 3000):
        part = scans[start : start + _SLICE]
        cells = [f"{part[0]} to {part[-1]}", peptides(dimmed.run(set(part), scorer="primary", protein_support=False))]
        for spectra in ([], [dimmed.folder / "dimmed.mgf.gz"]):
            counts = [peptides(dimmed.run(set(part), spectra=spectra, seed=seed)) for seed in _SEEDS]
            cells.append(f"{min(counts)} to {max(counts)}")
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def sixteenths(dimmed: Dimmed) -> None:
    write_ion_trap(dimmed.folder / "dimmed.mgf.gz", trap := dimmed.scratch / "dimmed.mgf")
    database = Database.read(dimmed.folder / "db.fasta.gz")
    print(
        "\n| spectra | PSMs of the parts | of the whole | share | error of the parts' peptides |\n|---|--:|--:|--:|--:|"
    )
    for name, spectra in (("as recorded", dimmed.folder / "dimmed.mgf.gz"), ("as an ion trap", trap)):
        options = {"spectra": spectra, "protein_support": False}
        whole = dimmed.run(set(dimmed.scans), **options).summary()["psms"]["accepted"]
        parts = [dimmed.run({s for s in dimmed.scans if s % _PARTS == part}, **options) for part in range(_PARTS)]
        found = sum(part.summary()["psms"]["accepted"] for part in parts)
        counts = pl.concat(estimate(part, "inside", None, database).accepted.filter(level="peptides") for part in parts)
        error = 2 * counts["entrapment"].sum() / (counts["entrapment"] + counts["original"]).sum()
        print(f"| {name} | {found:,} | {whole:,} | {found / whole:.0%} | {error:.1%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        dimmed = Dimmed(parser.parse_args().data, Path(scratch))
        by_seed(dimmed)
        sixteenths(dimmed)


if __name__ == "__main__":
    main()
