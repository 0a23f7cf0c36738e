"""Names and values stay text, and sheets may come as Windows saves them."""

import csv
import gzip
import shutil

from pipeline.launching import EXAMPLES, STRICT, assert_same_results, launch, pepstrata, summary

TAG = "000777"  # a number to Nextflow, and another one without its zeros
AWKWARD = """-a b 'c' "d" (é); `e` & #f"""


def test_awkward_names_and_values_give_the_results_of_run(tmp_path):
    study = tmp_path / "my study's files"
    (study / "day 1").mkdir(parents=True)
    (study / "day 2").mkdir()
    fasta = study / f"{AWKWARD}.fasta"
    # Two files of one name, which only the sheet tells apart. They share a task.
    first, second = (study / day / f"{AWKWARD}.pep.xml" for day in ("day 1", "day 2"))
    for source, copy in {"db.fasta.gz": fasta, "BSA1.pep.xml.gz": first, "BSA2.pep.xml.gz": second}.items():
        copy.write_bytes(gzip.decompress((EXAMPLES / source).read_bytes()).replace(b"DECOY_", TAG.encode()))
    spectra = shutil.copy(EXAMPLES / "BSA1.mgf.gz", study / f"{AWKWARD}.mgf.gz")
    tissue = "--$HOME \\ $(echo x) *"
    sheet = study / "-sheet 1.csv"
    with sheet.open("w", encoding="utf-16", newline="") as file:
        rows = [
            ["My study"],
            [" File ", "Run", "Engine", "Tissue", "id", "Spectra"],
            [f"day 1\\{first.name}", "007", "", tissue, "1.50", spectra.name],
            [],
            [f"day 2/{second.name}", "", "Comet", "liver", "true"],
            ["# not yet searched"],
        ]
        csv.writer(file, delimiter=";").writerows(rows)
    sdrf = study / "-design.sdrf.tsv"
    sdrf.write_text("source name\tcomment[data file]\nmouse 1\t007.raw\n")
    options = ["--fasta", fasta, "--sdrf", sdrf, "--decoy", TAG, "--run=-it's", "--engine", "comet_open"]
    options += [
        "--method",
        "buildsummary",
        "--class-by",
        "tissue,accession:^(P|Q)\\d+$",
        "--max-evalue",
        "0.5,comet:0.4",
    ]
    options += ["--entrapment", "^matches nothing$"]

    launched = launch(
        tmp_path, "--input", sheet, "--outdir", "01", *options, "--small_lists", "false", "--batch_hits", 1
    )

    pepstrata("run", "--samplesheet", sheet, "--outdir", tmp_path / "direct", *options, "--no-small-lists")
    assert_same_results(tmp_path / "01", tmp_path / "direct")
    inputs = {search["runs"][0]: search for search in summary(tmp_path / "01")["inputs"]}
    assert inputs["007"]["samples"]["007"] == {
        "id": "1.50",
        "sample": "mouse 1",
        "spectra": spectra.name,
        "tissue": tissue,
    }
    assert inputs["007"]["decoy_tag"] == TAG
    assert (inputs["007"]["engine"], inputs["-it's"]["engine"]) == ("comet_open", "comet")
    assert "rows that start with # were skipped" in summary(tmp_path / "01")["warnings"][0]
    assert "The report has no entrapment estimate" in launched.output


def test_a_stub_run_writes_every_output(tmp_path):
    shutil.copy(EXAMPLES / "BSA1.pep.xml.gz", tmp_path / ".hidden name.pep.xml.gz")
    (tmp_path / "sheet.csv").write_text("file\n.hidden name.pep.xml.gz\n")
    arguments = ("-stub", "--spectra", EXAMPLES / "BSA1.mgf.gz", "--input", "sheet.csv", "--outdir", "out")

    launch(tmp_path, *arguments, env=STRICT)
    for name in ("psms.parquet", "peptides.tsv", "proteins.tsv", "summary.json", "report.html"):
        assert (tmp_path / "out" / name).stat().st_size == 0
