"""CPU time, memory and file size of each export, on a synthetic result in which every PSM is accepted.

Usage: python benchmarks/exports.py [PSMS]
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pepstrata.outputs.export import FILES

PROTEINS, LENGTH, RUNS = 20_000, 500, 40


def make_result(folder: Path, size: int) -> None:
    """A third as many peptides as PSMs. Every fifth peptide is in two proteins."""
    import numpy as np
    import polars as pl

    from pepstrata.options import Settings
    from pepstrata.tables import schema
    from pepstrata.tables.frames import conform
    from pepstrata.tables.results import TABLES
    from pepstrata.tables.search import Search
    from pepstrata.tables.table import Meta, Table

    random = np.random.default_rng(1)
    residues = random.choice(np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8), (PROTEINS, LENGTH))
    residues[1::2, :100] = residues[::2, :100]
    sequences = pl.Series([row.tobytes().decode() for row in residues])
    (folder / "db.fasta").write_text("".join(f">P{n} Protein {n}\n{text}\n" for n, text in enumerate(sequences)))

    protein, start = random.integers(0, PROTEINS, size // 3), random.integers(0, LENGTH - 14, size // 3)
    pair = pl.concat_list(pl.col("protein") // 2 * 2, pl.col("protein") // 2 * 2 + 1)
    owners = pl.when(pl.col("start") <= 86).then(pair).otherwise(pl.concat_list("protein"))
    peptides = pl.DataFrame({"protein": protein, "start": start, "text": sequences.gather(protein)}).select(
        sequence=pl.col("text").str.slice(pl.col("start"), 14),
        proteins=owners.list.eval(pl.format("P{}", pl.element())),
        group_ids=owners.list.eval(pl.element() + 1),
    )
    peptides = peptides.unique("sequence", maintain_order=True).with_row_index("peptide_id")
    peptides = peptides.with_columns(peptidoform=pl.col("sequence").str.replace_all("C", "C[+57.0215]"), n_psms=3)

    row = pl.int_range(pl.len())
    numbers = (name for name, kind in schema.PSMS.items() if kind.is_float() and name != "mass_shift")
    psms = peptides[random.integers(0, peptides.height, size)].with_columns(
        **{name: pl.Series(1000 * random.random(size)) for name in numbers},
        **{name: pl.lit(2) for name in ("charge", "isotope_error", "missed_cleavages", "termini")},
        **{name: pl.lit("K") for name in ("previous_aa", "next_aa", "class")},
        run=pl.format("run{}", row * RUNS // size),
        scan=row + 1,
        spectrum_id=pl.format("scan={}", row + 1),
        title=pl.format("controllerType=0 controllerNumber=1 scan={}", row + 1),
        engine=pl.lit("comet"),
        engines=pl.lit(["comet"]),
    )
    groups = pl.DataFrame({"group_id": range(1, PROTEINS + 1), "proteins": [[f"P{n}"] for n in range(PROTEINS)]})
    tables = zip((psms, peptides, groups), (schema.PSMS, schema.PEPTIDES, schema.PROTEINS), strict=True)
    flags = {"is_decoy": False, "passed": True, "accepted": True}
    frames = (conform(frame.lazy().with_columns(**flags), columns, []) for frame, columns in tables)
    unnamed = dict.fromkeys(("file", "sha256", "format", "primary"), "")
    search = Search(engine="comet", runs=[f"run{n}" for n in range(RUNS)], scores=[], features=[], **unnamed)
    meta = Meta(step="parse", searches=[search]).after("assemble", Settings()).after("filter-one-hit", Settings())
    for name, frame in zip(TABLES, frames, strict=True):
        Table(frame, meta).write(folder / f"{name}.parquet")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with ProcessPoolExecutor(1) as apart:  # a child's peak memory would include this process's
            apart.submit(make_result, folder, int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000).result()
        print("format\tCPU seconds\tpeak MB\tfile MB")
        for name, files in FILES.items():
            fasta = ["--fasta", str(folder / "db.fasta")] if name in ("mzidentml", "mztab") else []
            command = [sys.executable, "-m", "pepstrata", "export", scratch, "--format", name, *fasta]
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            if status:
                sys.exit(f"{name} failed")
            written = sum((folder / file).stat().st_size for file in files)
            print(f"{name}\t{usage.ru_utime + usage.ru_stime:.1f}\t{usage.ru_maxrss / 1024:.0f}\t{written / 1e6:.0f}")


if __name__ == "__main__":
    main()
