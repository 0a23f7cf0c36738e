"""Intensities against known truth and beside other programs.

python benchmarks/intensities.py DATA [lfq] [bsa] [reporters] [rollup] [agreement]

`bsa` needs Debian's openms-doc, and `reporters` its topp.
"""

import argparse
import re
import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import peer_tools
import polars as pl

import pepstrata
from pepstrata.domain.isobaric import LABELS
from pepstrata.spectra.files import read_spectra
from pepstrata.stats.quantification.maxlfq import maxlfq
from pepstrata.steps.quantify.measure import measure_run
from pepstrata.steps.quantify.reporters import ReporterScans

BSA = Path("/usr/share/doc/openms/examples/BSA")
_FEATURE_FINDER = """
import time, pyopenms as oms
start, spectra = time.perf_counter(), oms.MSExperiment()
file = oms.MzMLFile(); options = file.getOptions(); options.setMSLevels([1]); file.setOptions(options)
file.load(given["spectra"], spectra)
ids, protein = oms.PeptideIdentificationList(), oms.ProteinIdentification()
for peptidoform, charge, seconds in given["psms"]:
    hit, found = oms.PeptideHit(), oms.PeptideIdentification()
    hit.setSequence(oms.AASequence.fromString(peptidoform)); hit.setCharge(charge)
    hit.setMetaValue("ours", peptidoform)
    found.setHits([hit]); found.setRT(seconds); found.setMZ(hit.getSequence().getMZ(charge)); ids.push_back(found)
finder, features = oms.FeatureFinderIdentificationAlgorithm(), oms.FeatureMap()
finder.setMSData(spectra)
finder.run(ids, [protein], features, oms.FeatureMap(), given["spectra"])
names = [str(one.getPeptideIdentifications()[0].getHits()[0].getMetaValue("ours")) for one in features]
areas = [[name, one.getCharge(), one.getIntensity()] for name, one in zip(names, features)]
result = {"seconds": time.perf_counter() - start, "areas": areas}
"""
_DIRECT_LFQ = """
import time, numpy as np, pandas as pd
from directlfq import protein_intensity_estimation as estimation
logs, proteins = np.log2(np.load(given["values"])), np.load(given["proteins"])
index = pd.MultiIndex.from_arrays([proteins.astype(str), np.arange(len(logs)).astype(str)], names=["protein", "ion"])
table, start = pd.DataFrame(logs, index=index).sort_index(), time.perf_counter()
estimation.estimate_protein_intensities(table, min_nonan=1, num_samples_quadratic=10, num_cores=2)
result = time.perf_counter() - start
"""
_MAX_LFQ = """
import maxlfq, pandas as pd
index = pd.MultiIndex.from_arrays([given["proteins"], range(len(given["proteins"]))])
table = pd.DataFrame(given["values"], index=index).rename(columns=str)
profiles = maxlfq.reconstruct_profiles(table)
result = profiles.to_numpy().tolist()
"""


def lfq(data: Path, scratch: Path) -> None:
    folder, given = data / "lfq", {"fasta": data / "truth/db.fasta.gz", "match_between_runs": True}
    results = pepstrata.run(folder / "hits.tsv.gz", spectra=sorted(folder.glob("*.mzML.gz")), **given)
    truth = pl.read_csv(folder / "truth.tsv.gz", separator="\t")
    ratios = truth.filter(pl.col("ratio") > 0).select("protein", "ratio").unique()
    means = {side: pl.mean_horizontal(pl.col(f"^intensity:{side}.*$").log(2)) for side in "AB"}
    proteins = results.extra["protein_intensities"].collect().join(ratios, on="protein")
    errors = proteins.select(means["B"] - means["A"] - pl.col("ratio").log(2)).to_series().drop_nulls()
    print(f"lfq: {len(errors)} proteins with a ratio, at a median error of {errors.abs().median():.3f} in log2")
    folded = pl.col("sequence").str.replace_all("I", "L")
    for rate in (0.01, 0.05):
        rows = results.refilter(transfer_fdr=rate).extra["precursor_intensities"].filter("is_transferred").collect()
        true = truth.with_columns(folded).unique(["run", "sequence"])
        rows = rows.with_columns(folded).join(true, on=["run", "sequence"], how="left")
        is_right = (pl.col("amount") > 0) & ((pl.col("apex") - pl.col("retention_time")).abs() <= 15)
        wrong = 1 - rows.select(is_right.fill_null(False).mean()).item()
        print(f"lfq: {rows.height:,} transfers at {rate:.0%}, {wrong:.1%} wrong")


def bsa(data: Path, scratch: Path) -> None:
    files = sorted((data / "bsa").glob("*.xml.gz"))
    results = pepstrata.run(files, fasta=data / "bsa/db.fasta.gz", spectra=sorted(BSA.glob("*.mzML")), quantify=True)
    pairs = []
    for run in results.meta.samples:
        start = time.perf_counter()
        measure_run(results.stored.psms, run, [BSA / f"{run}.mzML"], results.meta.used)
        seconds = time.perf_counter() - start
        psms = results.psms.filter("accepted", run=run).select("peptidoform", "charge", "retention_time").collect()
        theirs = peer_tools.in_python_of(
            "pyopenms", _FEATURE_FINDER, {"spectra": str(BSA / f"{run}.mzML"), "psms": psms.rows()}
        )
        areas = pl.DataFrame(
            theirs["areas"], {"peptidoform": pl.String, "charge": pl.Int16, "area": pl.Float64}, orient="row"
        )
        ours = results.extra["precursor_intensities"].filter(run=run).collect()
        both = ours.join(areas.filter(pl.col("area") > 0), on=["peptidoform", "charge"])
        r = both.select(pl.corr(pl.col("intensity").log(), pl.col("area").log())).item()
        print(f"{run}: r = {r:.3f} over {both.height} of our {ours.height} and its {areas.height} precursors; ", end="")
        print(f"{seconds:.2f} s against {theirs['seconds']:.2f} s, both with reading the file")
        measured = results.psms.filter(run=run).sort("qvalue").head(1000).select(psms.columns).collect()
        measured = measured.drop_nulls().remove(pl.col("peptidoform").str.starts_with("["))  # OpenMS refuses these
        given = {"spectra": str(BSA / f"{run}.mzML"), "psms": measured.rows()}
        seconds = peer_tools.in_python_of("pyopenms", _FEATURE_FINDER, given)["seconds"]
        print(f"  on {measured.height:,} of the PSMs that we measure, it takes {seconds:.2f} s")
        pairs.append(both)
    print(
        f"all runs: r = {pl.concat(pairs).select(pl.corr(pl.col('intensity').log(), pl.col('area').log())).item():.3f}"
    )


def reporters(data: Path, scratch: Path) -> None:
    for name, label, kind in (
        ("tmt10_ms3", "tmt10", "tmt10plex"),
        ("tmt10_small", "tmt10", "tmt10plex"),
        ("itraq4_ms2", "itraq4", "itraq4plex"),
    ):
        spectra, output = (
            peer_tools.unpacked(data / f"isobaric/{name}.mzML.gz", scratch),
            scratch / "theirs.consensusXML",
        )
        options = ["-type", kind, "-quantification:isotope_correction", "false", "-extraction:select_activation", ""]
        subprocess.run(
            ["IsobaricAnalyzer", "-in", spectra, "-out", output, *options],
            check=True,
            capture_output=True,
            env={"OPENMS_DISABLE_UPDATE_CHECK": "ON", "PATH": "/usr/bin", "HOME": str(scratch)},
        )
        scans = ReporterScans()
        read_spectra(spectra, scans.add, range(1, 4))
        parents = {}
        read_spectra(spectra, lambda ms3, parents=parents: parents.update({ms3.native_id: ms3.parent}), [3])
        found = scans.reporters([LABELS[label].family])
        ours = {
            scan: np.nan_to_num(row[LABELS[label].places])
            for scan, row in zip(found.ms2, found.intensities, strict=True)
        }
        counts = dict.fromkeys(("equal", "only ours", "only theirs", "different"), 0)
        for element in output.read_text().split("<consensusElement ")[1:]:
            scan = re.search(r'name="scan_id" value="([^"]*)"', element)[1]
            scan = parents.get(scan, scan)
            theirs = np.array(re.findall(r'<element map="\d+"[^>]* it="([^"]*)"', element), dtype=float)
            for mine, other in zip(ours.get(scan, 0 * theirs), theirs, strict=True):
                same = np.isclose(mine, other, rtol=1e-5)
                counts[
                    "equal" if same else "only ours" if not other else "only theirs" if not mine else "different"
                ] += 1
        print(f"{name}: {len(ours)} MS{found.level} scans, tolerance {found.tolerance:.4f}; intensities: {counts}")


def simulated_precursors(samples: int, proteins: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    owners = np.repeat(np.arange(proteins), rng.geometric(0.1, proteins))
    logs = (
        rng.normal(20, 2, (len(owners), 1)).astype(np.float32)
        + rng.standard_normal((proteins, samples), np.float32)[owners]
    )
    logs += 0.3 * rng.standard_normal(logs.shape, np.float32)
    logs[(logs < 18) | (rng.random(logs.shape, np.float32) < 0.15)] = np.nan
    return 2**logs, owners


def rollup(data: Path, scratch: Path) -> None:
    values, owners = simulated_precursors(1000, 8000)
    start = time.perf_counter()
    maxlfq(values, owners, 8000)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    maxlfq(values[: len(values) // 20], owners[: len(values) // 20], 8000)
    gigabytes = (tracemalloc.get_traced_memory()[1] + values.nbytes) / 1e9
    tracemalloc.stop()
    print(
        f"MaxLFQ of {len(values):,} precursors, 8,000 proteins and 1,000 samples: {seconds:.0f} s, {gigabytes:.1f} GB"
    )
    some = owners < 400
    np.save(scratch / "values.npy", values[some])
    np.save(scratch / "proteins.npy", owners[some])
    files = {name: str(scratch / f"{name}.npy") for name in ("values", "proteins")}
    print(
        f"directLFQ on a twentieth of these proteins: {peer_tools.in_python_of('directlfq', _DIRECT_LFQ, files):.0f} s"
    )


def agreement(data: Path, scratch: Path) -> None:
    """The two scale a profile differently, so its ratios are compared."""
    values, owners = simulated_precursors(12, 300)
    given = {"values": values.tolist(), "proteins": owners.tolist()}
    theirs = np.array(peer_tools.in_python_of("maxlfq", _MAX_LFQ, given))
    ratios = np.log2(maxlfq(values, owners, 300) / theirs)
    ratios = ratios[np.isfinite(ratios).sum(axis=1) > 1]
    largest = np.nanmax(ratios, axis=1) - np.nanmin(ratios, axis=1)
    print(f"The package maxlfq gives the same ratios, to 0.001 in log2, for {(largest < 1e-3).sum()} of {len(largest)}")


def main() -> None:
    parts = {part.__name__: part for part in (lfq, bsa, reporters, rollup, agreement)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    given = parser.parse_args()
    for name in given.parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](given.data, Path(scratch))


if __name__ == "__main__":
    main()
