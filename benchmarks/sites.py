"""The stated and the real false localisation rate, beside pyAscore, as Markdown tables.

python benchmarks/sites.py DATA

`sites` has phosphates at known places. In `hye22k`, carbamidomethyl is offered to C, S, T and Y with no preference,
and belongs on C. Each is also judged as an ion trap would have recorded it, with the same search results.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import peer_tools
import polars as pl
from spectra import write_ion_trap

import pepstrata
from pepstrata.domain.peptidoforms import Peptidoforms
from pepstrata.fasta import Database
from pepstrata.outputs.entrapment import estimate
from pepstrata.spectra.files import read_spectra
from pepstrata.steps.sites.measure import measure_run
from pepstrata.steps.sites.psms import localize, placed_psms, with_localization_qvalues
from pepstrata.steps.sites.search_space import SearchSpace
from pepstrata.tables.table import Table

PHOSPHATE, CARBAMIDOMETHYL = 79.9663, 57.0215
RATES = (0.01, 0.05)
_PYASCORE = """
import numpy as np, re
from pyascore import PyAscore
scorer = PyAscore(100.0, 10, mod_group=given["residues"], mod_mass=given["mass"], mz_error=given["error"])
if given["mass"] > 79:
    scorer.add_neutral_loss("st", 97.9769)
result = []
for psm in given["psms"]:
    fixed = np.array(psm["others"]).reshape(-1, 2)
    scorer.score(np.array(psm["mz"]), np.array(psm["intensity"]), psm["sequence"], psm["count"],
                 max(1, min(2, psm["charge"] - 1)), fixed[:, 0].astype(np.uint32), fixed[:, 1].astype(np.float32))
    residues = re.findall(r"[A-Z](?:\\[(\\d+)\\])?", scorer.best_sequence)
    sites = [str(at) for at, mass in enumerate(residues, 1) if mass and abs(int(mass) - given["mass"]) < 1]
    result.append([",".join(sites), float(min(min(scorer.ascores), 1e6))])
"""


def places_of(peptidoforms: pl.Series, mass: float) -> pl.Series:
    """As 3,7."""
    found = Peptidoforms.split(peptidoforms).modifications().filter((pl.col("delta") - mass).abs() < 0.01)
    texts = dict(found.group_by("row").agg(pl.col("position").cast(pl.String).str.join(",")).iter_rows())
    return pl.Series([texts.get(row, "") for row in range(len(peptidoforms))])


def at_rates(rows: pl.DataFrame, qvalue: str) -> str:
    kept = (rows.filter(pl.col(qvalue) <= rate) for rate in RATES)
    return " | ".join(f"{part.height:,} ({part['is_wrong'].mean() or 0:.1%})" for part in kept)


def pyascore(psms: pl.DataFrame, spectra: Path, mass: float, residues: str, error: float) -> str:
    """Its wrong share of all, and its PSMs at a real 1% when the truth picks the cut-off."""
    peaks, wanted = {}, set(psms["scan"])
    read_spectra(
        spectra, lambda one: one.scan in wanted and peaks.update({one.scan: [a.tolist() for a in one.peaks()]})
    )
    mods = Peptidoforms.split(psms["peptidoform"]).modifications().filter((pl.col("delta") - mass).abs() > 0.01)
    given = [
        {
            **dict(zip(("mz", "intensity"), peaks[psm["scan"]], strict=True)),
            **{name: psm[name] for name in ("sequence", "charge")},
            "count": psm["placed"].count(",") + 1,
            "others": mods.filter(row=row).select("position", "delta").rows(),
        }
        for row, psm in enumerate(psms.iter_rows(named=True))
    ]
    found = peer_tools.in_python_of(
        "pyascore", _PYASCORE, {"psms": given, "mass": mass, "residues": residues, "error": error}
    )
    is_wrong = np.array([sites for sites, _ in found]) != psms["sites"].to_numpy()
    wrong = np.cumsum(is_wrong[np.argsort([-score for _, score in found], kind="stable")])
    return (
        f"{is_wrong.mean():.1%} | {1 + np.flatnonzero(wrong <= 0.01 * np.arange(1, len(wrong) + 1)).max(initial=-1):,}"
    )


def phosphates(data: Path, spectra: Path, name: str, error: float) -> list[str]:
    """The row of PSMs, and that of sites."""
    given = {"fasta": data / "dimmed/db.fasta.gz", "spectra": spectra}
    seconds, results = {}, {}
    for localized in (False, True):
        start = time.perf_counter()
        results[localized] = pepstrata.run(data / "sites/sites.pep.xml.gz", **given, localize=localized)
        seconds[localized] = time.perf_counter() - start
    truth = pl.read_csv(data / "sites/truth.tsv", separator="\t", schema_overrides={"sites": pl.String})
    truth = truth.select("scan", pl.col("sites").fill_null(""), folded=pl.col("sequence").str.replace_all("I", "L"))
    psms = (
        results[True]
        .psms.filter("accepted")
        .collect()
        .with_columns(folded=pl.col("sequence").str.replace_all("I", "L"))
    )
    psms = psms.with_columns(placed=places_of(psms["peptidoform"], PHOSPHATE)).filter(pl.col("placed") != "")
    psms = psms.join(truth, on=["scan", "folded"]).with_columns(is_wrong=pl.col("placed") != pl.col("sites"))
    rows = [
        f"| {name}, PSMs | {psms.height:,} | {psms['is_wrong'].mean():.1%} | {at_rates(psms, 'localization_qvalue')} | "
    ]
    rows[0] += pyascore(psms, spectra, PHOSPHATE, "STY", error) + " |"

    # A site is right if a spectrum was made of a peptide that puts a phosphate there.
    database = Database.read(given["fasta"])
    true = truth.filter(pl.col("sites") != "").with_columns(pl.col("sites").str.split(",")).explode("sites")
    true = true.join(database.locate(true["folded"]), left_on="folded", right_on="sequence")
    true = true.select(
        protein="accession", position=(pl.col("start") + pl.col("sites").cast(pl.Int64)).cast(pl.UInt32)
    ).unique()
    cells = []
    for rate in RATES:
        sites = results[True].refilter(site_fdr=rate).sites.filter("accepted", modification="Phospho").collect()
        cells.append(f"{sites.height:,} ({sites.join(true, on=true.columns, how='anti').height / sites.height:.1%})")
    rows.append(f"| {name}, sites | | | {' | '.join(cells)} | | |")
    for localized, found in results.items():
        wrong = estimate(found, "inside", None, database).accepted.filter(level="peptides")["combined"].item()
        sequences = found.peptides.filter("accepted").collect()["sequence"].n_unique()
        print(f"{name}, localize={localized}: {seconds[localized]:.1f} s, {sequences:,} sequences, {wrong:.1%} wrong")
    return rows


def carbamidomethyl(data: Path, spectra: Path, name: str, error: float) -> list[str]:
    results = pepstrata.run(data / "hye/hye22k.pin.gz", spectra=spectra, localize=False)
    stored, label = results.stored.psms, f"C+{CARBAMIDOMETHYL}"
    listed = pl.col("sequence").str.extract_all("C").list.eval(pl.lit(label) + pl.element().str.head(0)).list.join(";")
    variable = pl.concat_str(listed, "variable_mods", separator=";").str.strip_chars(";")
    table = Table(stored.frame.with_columns(variable_mods=variable), stored.meta)
    sites = pl.DataFrame({"site": list("CSTY")}).select(mass=CARBAMIDOMETHYL, site="site", protein_terminus=False)
    (run,) = table.meta.samples
    measured = measure_run(table, run, [spectra], 1, SearchSpace(sites, frozenset()), learn_residues=False)
    placements = measured.as_table("placements", run)
    accepted = results.psms.select("spectrum_id", "accepted", "peptide_id")
    psms = (
        localize(table, placements, replace(table.meta.used, localize=True))
        .frame.join(accepted, on="spectrum_id")
        .collect()
        .lazy()
    )
    psms = (
        with_localization_qvalues(psms, placed_psms(psms, placements.frame), RATES[0])[0].filter("accepted").collect()
    )
    psms = psms.filter(pl.col("sequence").str.contains("C"), pl.col("sequence").str.contains("[STY]"))
    psms = psms.with_columns(
        placed=places_of(psms["peptidoform"], CARBAMIDOMETHYL),
        sites=places_of(psms["engine_peptidoform"], CARBAMIDOMETHYL),
    ).with_columns(is_wrong=pl.col("placed") != pl.col("sites"))
    ours = f"{psms.height:,} | {psms['is_wrong'].mean():.1%} | {at_rates(psms, 'localization_qvalue')}"
    return [f"| {name}, PSMs | {ours} | {pyascore(psms, spectra, CARBAMIDOMETHYL, 'CSTY', error)} |"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    data, rows = parser.parse_args().data, []
    with tempfile.TemporaryDirectory() as scratch:
        for judge, folder, name in ((phosphates, "sites", "sites"), (carbamidomethyl, "hye", "hye22k")):
            spectra, trap = data / folder / f"{name}.mgf.gz", Path(scratch, f"{name}.mgf")
            write_ion_trap(spectra, trap)
            rows += judge(data, spectra, f"`{name}`", 0.02) + judge(data, trap, f"`{name}` as an ion trap", 0.5)
    print("\n| set | all | wrong | at 1% (wrong) | at 5% (wrong) | pyAscore: wrong | pyAscore at a real 1% |")
    print("|---|--:|--:|--:|--:|--:|--:|", *rows, sep="\n")


if __name__ == "__main__":
    main()
