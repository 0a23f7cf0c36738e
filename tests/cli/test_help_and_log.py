import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from commands import pepstrata_command
from typer.testing import CliRunner

import pepstrata
from pepstrata.cli import _COMMANDS, build_app
from pepstrata.cli.help import _repeat_spectra_flag
from pepstrata.options import OPTIONS, flag

ROOT = Path(__file__).resolve().parents[2]


def help_of(command):
    return CliRunner().invoke(build_app(command), [command, "--help"]).output


def test_the_help_of_run_is_grouped_with_the_common_options_first():
    text = help_of("run")
    headings = re.findall(r"(?m)^(\w.*):$", text)
    assert headings[:2] == ["Arguments", "Common options"]
    assert {"Input", "Error rates", "Classes", "Spectra and sites", "Output", "The papers' methods"} < set(headings)
    assert text.index("--decoy ") < text.index("Input:")
    assert "peptide-spectrum matches (PSMs)" in text
    assert all(len(re.findall(rf"(?m)^  {flag(name)}\s", text)) == 1 for name in OPTIONS)


@pytest.mark.parametrize("command", _COMMANDS)
def test_help_shows_no_python_types(command):
    assert not re.findall(r"<(?:int|str|float|path|list)[^>]*>|x[<>]=", help_of(command))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--spectra a.mzML b.mgf.gz a.pin", "--spectra a.mzML --spectra b.mgf.gz a.pin"),
        ("--spectra=a.mzML b.mzXML c.mzml -o x", "--spectra=a.mzML --spectra b.mzXML --spectra c.mzml -o x"),
        ("a.mzML --spectra b.mzML -o c.mgf", "a.mzML --spectra b.mzML -o c.mgf"),
    ],
)
def test_spectra_take_a_list_of_files(typed, meant):
    assert _repeat_spectra_flag(typed.split()) == meant.split()


def test_the_log_and_verbose_tell_what_was_detected_and_the_time_of_each_step(tmp_path):
    done = pepstrata_command("run", ROOT / "examples/BSA1.pep.xml.gz", "--fdr", "0.01", "--verbose", "-o", tmp_path)
    log = (tmp_path / "pepstrata.log").read_text()
    for text in (log, done.stderr):
        assert "Options given: --fdr 0.01" in text
        assert re.search(r"BSA1.pep.xml.gz: Comet.*tagged DECOY_", text)
        assert {"parse", "score", "finish", "report"} < set(re.findall(r"(?m)^(\S+) took \d+\.\d s$", text))
        assert text.count("Warning: Small list") == 1
    assert re.search(r"protein groups +\d, no decoy among them; too few to show 1%", done.stdout)


def test_the_public_functions_show_their_options():
    assert "protein_fdr" in inspect.signature(pepstrata.assemble).parameters
    assert "protein_fdr" not in inspect.signature(pepstrata.parse).parameters
    assert "class_by: " in pepstrata.partition.__doc__
    assert set(OPTIONS) < set(inspect.signature(pepstrata.run).parameters)


def test_the_demo_shows_genes_spectra_sites_intensities_and_its_gain(tmp_path):
    done = subprocess.run([sys.executable, "examples/demo.py", tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results = pepstrata.Results.read(tmp_path)
    assert results.proteins.filter("accepted").collect()["gene"][0] == "ALB"
    assert results.sites.collect()["localization_probability"].count() > 5
    assert (tmp_path / "spectra.parquet").is_file()
    assert "ALB\tfalse\t" in (tmp_path / "protein_intensities.tsv").read_text()
    assert float(re.search(r"peptides .* \+(\S+)%", done.stdout)[1]) > 5


def test_help_says_that_a_whole_job_reads_five_ranks():
    assert "[default: 5 in a whole job with the learned scorer, else 1]" in " ".join(help_of("run").split())
