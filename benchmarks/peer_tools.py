"""Installing and running the programs that we compare with, each in a virtual environment of its own in .tools."""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import polars as pl

import pepstrata

_ENVIRONMENTS = Path(__file__).resolve().parents[1] / ".tools"
_PACKAGES = {
    "mokapot": ("mokapot==0.10.0", "numpy==1.26.4", "pandas==2.1.4", "scikit-learn==1.9.1"),
    "ristretto": ("ristretto-ms==0.4.0", "scikit-learn==1.9.1"),
    # Later versions download their models.
    "ms2rescore": ("ms2rescore==3.2.1", "ms2pip==4.1.2", "deeplc==3.1.13"),
    "pyascore": ("pyascore==1.0.1",),
    "directlfq": ("directlfq==0.3.3", "pandas<3"),
    "maxlfq": ("maxlfq==0.1.0",),
    "pyopenms": ("pyopenms==3.6.0",),
}
# ristretto is a library, so this reads the PIN, keeping each row's first protein, and writes its tables.
_RISTRETTO = """
import sys, pandas, ristretto
path, output = sys.argv[1:]
names = open(path).readline().split()
pin = pandas.read_csv(path, sep="\\t", usecols=names)
pin["is_decoy"] = pin["Label"] < 0
pin["Peptide"] = pin["Peptide"].str[2:-2]
result = ristretto.rescore(
    pin, feature_cols=names[5:-2], is_decoy_col="is_decoy", spectrum_id_col="ScanNr", peptidoform_col="Peptide",
    model="svm", n_jobs=2,
)
result.psms.to_csv(output + "/psms.tsv", sep="\\t")
result.peptidoforms.to_csv(output + "/peptides.tsv", sep="\\t")
"""
# DeepLC needs a modification's composition, which a mass does not give.
_NAMES = {"+57.0215": "UNIMOD:4", "+15.9949": "UNIMOD:35", "+42.0106": "UNIMOD:1"}


def _programs(name: str) -> Path:
    programs = _ENVIRONMENTS / name / "bin"
    if not programs.exists():
        subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    subprocess.run([programs / "pip", "install", "-q", "--disable-pip-version-check", *_PACKAGES[name]], check=True)
    return programs


def in_python_of(name: str, script: str, given: Any) -> Any:
    """Run a script in a peer's environment. It finds `given`, and leaves a `result` that JSON can hold."""
    frame = f"import json, sys\ngiven = json.load(sys.stdin)\n{script}\nprint()\nprint(json.dumps(result))"
    done = subprocess.run(
        [_programs(name) / "python", "-c", frame], input=json.dumps(given), capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{name} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def unpacked(source: Path, folder: Path) -> Path:
    """A gzipped file's content, in a folder that is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    with gzip.open(source) as packed, (folder / source.stem).open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return folder / source.stem


def mokapot(pin: Path, outdir: Path) -> list[object]:
    return [_programs("mokapot") / "mokapot", pin, "--max_workers", 2, "--keep_decoys", "--dest_dir", outdir]


def ristretto(pin: Path, outdir: Path) -> list[object]:
    return [_programs("ristretto") / "python", "-c", _RISTRETTO, pin, outdir]


def ms2rescore(pin: Path, mgf: Path, outdir: Path, ranks: int) -> list[object]:
    """The command for a Comet PIN and an MGF whose titles are run.scan.scan.charge. It gets Comet's features too."""
    parsed = pepstrata.parse(pin, max_rank=ranks)
    hits = parsed.collect().sort("primary_score", descending=True)
    decoy, best = pl.col("is_decoy"), pl.col("rank") == 1
    fdr = (decoy & best).cum_sum() / (~decoy & best).cum_sum()
    features = [name for name in parsed.meta.searches[0].features if hits[name].n_unique() > 1]
    hits.select(
        "run",
        "is_decoy",
        "rank",
        *(pl.col(name).alias(f"rescoring:{name}") for name in features),
        peptidoform=pl.format("{}/{}", pl.col("peptidoform").str.replace_many(_NAMES), "charge"),
        spectrum_id="scan",
        score="primary_score",
        qvalue=pl.when(best).then(fdr.cum_min(reverse=True)).otherwise(1),
        protein_list=pl.format("['{}']", pl.col("proteins").list.join("', '")),
    ).write_csv(outdir / "input.tsv", separator="\t")
    settings = {
        "psm_file": str(outdir / "input.tsv"),
        "psm_file_type": "tsv",
        "spectrum_path": str(mgf),
        "spectrum_id_pattern": r"[^.]+\.(\d+)\..*",
        "output_path": str(outdir / "ms2rescore"),
        "feature_generators": {"basic": {}, "ms2pip": {"model": "HCD2019", "ms2_tolerance": 0.02}, "deeplc": {}},
        "max_psm_rank_input": ranks,
        "processes": 2,
        "write_report": False,
        "disable_update_check": True,
    }
    (outdir / "config.json").write_text(json.dumps({"ms2rescore": settings}))
    return [_programs("ms2rescore") / "ms2rescore", "--config-file", outdir / "config.json"]


def scored_psms(tool: str, outdir: Path) -> pl.DataFrame:
    """`scan`, `peptidoform`, `is_decoy` and `score` of a tool's finished job."""

    def read(name: str) -> pl.DataFrame:
        return pl.read_csv(outdir / name, separator="\t", infer_schema_length=None)

    if tool == "mokapot":
        psms = pl.concat([read("mokapot.psms.txt"), read("mokapot.decoy.psms.txt")])
        peptide = pl.col("Peptide").str.slice(2).str.head(-2)
        return psms.select(scan="ScanNr", peptidoform=peptide, is_decoy=~pl.col("Label"), score="mokapot score")
    if tool == "ristretto":
        return read("psms.tsv").select("is_decoy", "score", scan="ScanNr", peptidoform="Peptide")
    peptide = pl.col("peptidoform").str.replace(r"/\d+$", "")
    return read("ms2rescore.psms.tsv").select("is_decoy", "score", peptide, scan="spectrum_id")
