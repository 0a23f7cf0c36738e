"""A result of six PSMs that is small enough to check by eye, with the text that breaks writers."""

from dataclasses import replace

import polars as pl

from pepstrata import Results
from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.tables import result_columns as schema
from pepstrata.tables.search import Search
from pepstrata.tables.table import Meta

TITLE = "File:\"a<b>.raw\" & 'c'\tµ 肽 \\ ]]> _x0041_"
DESCRIPTION = '=HYPERLINK("x") <b>α</b> & co OS=Bos taurus OX=9913 GN=SEPT2'  # noqa: RUF001
RUN = 'b.1 <i>&"é'
ODD = 'P<2>&"é"'
FASTA = f""">P1 {DESCRIPTION}
MKACDEFKLLSMNPKRQGGWKA
>P1b twin
ACDEFKLLSMNPKQGGWK*
>{ODD} second
RLLSMNPKTTVVYYR
>rev_P3
KHHWWEERG
"""

_PSM = ("run", "scan", "charge", "sequence", "peptidoform", "proteins", "passed", "peptide_id", "calculated_mass")
_PSMS = [
    ("a", 10, 2, "ACDEFK", "[+42.0106]-AC[+57.0215]DEFK", ["P1", "P1b"], True, 0, 810.3218),
    ("a", 11, 3, "LLSMNPK", "LLSM[+15.9949]NPK", ["P1", "P1b", ODD], True, 1, 817.4368),
    ("a", 12, 2, "HHWWEER", "HHWWEER", ["rev_P3"], True, 2, 1078.4733),
    (RUN, 10, 2, "QGGWK", "Q[-17.0265]GGW[+123.4567]K-[-0.9840]", ["P1", "P1b"], True, 3, 679.7325),
    (RUN, 11, 2, "TTVVYYR", "TTVVYYR", [ODD], True, 4, 900.4705),
    (RUN, 12, 2, "TTVVYYR", "TTVVYYR", [ODD], False, 4, 900.4705),
]
_GROUPS = {"ACDEFK": [1], "LLSMNPK": [1, 2], "HHWWEER": [3], "QGGWK": [1], "TTVVYYR": [2]}


def _conformed(frame, columns):
    frame = frame.with_columns(accepted=pl.col("passed") & ~pl.col("is_decoy"))
    return frame.select((pl.col(n) if n in frame else pl.lit(None)).cast(t).alias(n) for n, t in columns.items()).lazy()


def results(**changes):
    """The result, with PSM columns replaced by the given expressions or lists."""
    row = pl.int_range(pl.len())
    psms = pl.DataFrame(_PSMS, schema=_PSM, orient="row").with_columns(
        spectrum_id=pl.format("scan={}", "scan"),
        title=pl.when(row == 0).then(pl.lit(TITLE)),
        is_decoy=pl.col("sequence") == "HHWWEER",
        engine=pl.lit("comet"),
        engines=pl.lit(["comet", "homemade"]),
        score=10.0 - row,
        primary_score=5.0 - row,
        qvalue=(row + 1) / 1000,
        pep=(row + 1) / 100,
        precursor_mass=pl.col("calculated_mass") + 0.001,
        mass_error_ppm=1.0 * row,
        retention_time=90.0 * (row + 1),
        missed_cleavages=0,
        spectrum_file=pl.col("run") + ".mzML",
    )
    psms = psms.with_columns(**{n: pl.Series(v) if isinstance(v, list) else v for n, v in changes.items()})
    peptides = psms.unique("peptide_id", keep="first", maintain_order=True).with_columns(
        n_psms=pl.col("passed"), group_ids=pl.col("sequence").replace_strict(_GROUPS, default=[])
    )
    proteins = pl.DataFrame(
        {
            "group_id": [1, 2, 3],
            "proteins": [["P1", "P1b"], [ODD], ["rev_P3"]],
            "n_peptides": [3, 2, 1],
            "is_decoy": [False, False, True],
            "score": [10.0, 6.0, 8.0],
            "qvalue": [0.001, 0.003, 0.002],
            "passed": [psms["passed"].any()] * 3,
            "cluster_id": [1, 1, 2],
            "gene": ["SEPT2", None, None],
            "description": [DESCRIPTION, "second", None],
            "coverage": [18 / 22, 14 / 15, None],
        }
    )
    search = Search(
        file="50% [a].pep.xml",
        sha256="0" * 64,
        format="pepxml",
        engine="comet",
        runs=sorted(set(psms["run"])),
        scores=["xcorr"],
        features=["xcorr"],
        primary="xcorr",
        decoy_tag="rev_",
        decoy_position="prefix",
        enzyme="trypsin",
        fixed_mods=["C+57.0215"],
        hits=6,
    )
    meta = Meta(step="parse", searches=[search, replace(search, engine="homemade", enzyme="[KR]|[D]")])
    meta = meta.after("assemble", Settings()).after(
        "filter-one-hit", Settings(), ["<script>alert(1)</script>\tis only text"]
    )
    frames = zip((psms, peptides, proteins), (schema.PSMS, schema.PEPTIDES, schema.PROTEINS), strict=True)
    return Results(*(_conformed(frame, columns) for frame, columns in frames), meta)


def database(folder, text=FASTA):
    path = folder / "db.fasta"
    path.write_text(text, encoding="utf-8")
    return Database.read(path)


def rows(path, prefix=""):
    """The lines of a tab-separated file that start with `prefix`, by the names in the first of them."""
    lines = path.read_text(encoding="utf-8").splitlines()
    header, *body = (line.split("\t") for line in lines if line.startswith(prefix))
    return [dict(zip(header, cells, strict=True)) for cells in body]
