"""The manual's commands and code, run on the example data."""

import gzip
import re
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
from handmade import hit, noise, peptide, write_pin
from typer.testing import CliRunner

import pepstrata
from pepstrata.cli import build_app
from pepstrata.fasta import Database

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    found = re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())
    assert found
    return found


def commands(text):
    """The arguments of each `pepstrata` in a fenced or an indented block."""
    code = re.findall(r"(?s)```(?:bash|sh)\n(.*?)```|((?:\n    [^\n]*)+)", text.replace("\\\n", ""))
    lines = [line.strip() for block in code for line in "".join(block).splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("pepstrata ")]


PAGES = {path.name: commands(path.read_text()) for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}
COPIES = {
    "BSA1.pep.xml.gz": ["a.pep.xml", "a.pep.xml.gz", "liver1.pep.xml.gz", "comet/liver1.pep.xml"],
    "BSA1.t.xml.gz": ["a.t.xml", "tandem/liver1.t.xml"],
    "BSA2.pep.xml.gz": ["comet/heart1.pep.xml"],
    "BSA1.mzML.gz": ["a.mzML"],
    "db.fasta.gz": ["db.fasta"],
}


def call(words):
    """Patterns are expanded as a shell would."""
    names = [str(name) for word in words for name in (sorted(Path().glob(word)) if "*" in word else [word])]
    done = CliRunner().invoke(build_app(words[0]), names, catch_exceptions=False)
    assert done.exit_code == 0, (words, done.output)


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """The files that the manual's commands name, and a finished job."""
    folder = tmp_path_factory.mktemp("manual")
    for source, names in COPIES.items():
        packed = (ROOT / "examples" / source).read_bytes()
        for path in (folder / name for name in names):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(packed if path.suffix == ".gz" else gzip.decompress(packed))
    for name in ("human", "crap", "contaminants"):
        (folder / f"{name}.fasta").write_text(f">{name}\n" + "".join(peptide(name + str(n)) for n in range(9)))
    write_pin(folder / "a.pin", [hit(n, "P1", 5) for n in range(20)] + noise())
    sheet = blocks("samplesheets.md", "csv")[0].replace("tissue", "instrument")
    (folder / "sheet.csv").write_text(sheet)
    pl.read_csv(sheet.encode()).write_excel(folder / "sheet.xlsx")
    (folder / "study.sdrf.tsv").write_text("source name\tcomment[instrument]\tcomment[data file]\nmouse\tLTQ\ta.raw\n")
    (folder / "hits.csv").write_text("Nr,Peptide,PTM,Points,Protein\n1,PEPTMIDEK,M5(Oxidation),9,P1\n")
    given = {"fasta": folder / "db.fasta", "spectra": folder / "a.mzML"}
    pepstrata.run([folder / "a.pep.xml", folder / "a.t.xml"], folder / "results", **given)
    return folder


@pytest.fixture
def folder(prepared, tmp_path, monkeypatch):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def search(fasta, pin):
    """Stands in for the reader's engine: a hit to every tryptic peptide, the first ones best."""
    lines = ["SpecId\tLabel\tScanNr\tXcorr\tPeptide\tProteins"]
    for name, sequence in Database.read(fasta).proteins.select("accession", "sequence").rows():
        for found in re.findall("[^K]{6,}K", sequence):
            scan = len(lines)
            lines.append(f"s{scan}\t{-1 if 'DECOY' in name else 1}\t{scan}\t{100 - scan}\tK.{found}.A\t{name}")
    pin.write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize("page", [name for name, shown in PAGES.items() if shown and name != "commands.md"])
def test_the_commands_of_a_page_run_in_their_order(page, folder):
    for words in PAGES[page]:
        if "check.pin" in words:
            search(folder / "check.fasta", folder / "check.pin")
        if words[0] != "app":  # it serves until it is stopped, and tests/app starts it
            call(words)


def test_every_command_has_the_options_that_it_is_shown_with():
    shown = [words for page in PAGES.values() for words in page]
    shown += commands((ROOT / "docs/reference/commands.md").read_text().replace("```text", "```bash"))
    assert len(shown) > 70
    for command, *words in shown:
        known = re.findall(r"--?[\w-]+", CliRunner().invoke(build_app(command), [command, "--help"]).output)
        assert "--help" in known
        assert {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)} <= set(known), (command, words)


def test_the_samplesheets_are_valid(tmp_path):
    for sheet in (*blocks("samplesheets.md", "csv"), *blocks("quantify.md", "csv")):
        (tmp_path / "sheet.csv").write_text(sheet)
        call(["samplesheet", str(tmp_path / "sheet.csv"), "--no-check-files"])


def test_the_python_example_runs(folder):
    names = {}
    exec("".join(blocks("python.md", "python")), names)
    assert names["peptides"].height > 1000


def test_troubleshooting_quotes_real_messages():
    source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    source = re.sub(r'"\s+f?"', "", source)
    quotes = re.findall(r"(?m)^\| `(.*?)` \|", (ROOT / "docs/troubleshooting.md").read_text())
    assert len(quotes) > 10
    assert [quote for quote in quotes if quote not in source] == []
