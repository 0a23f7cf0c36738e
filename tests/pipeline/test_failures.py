"""Bad input ends the pipeline early and once; a killed task is tried again.

Each of these short launches also gets pepstrata in another way, from a stand-in for docker or conda.
"""

from pipeline.launching import BIN, EXAMPLES, IMAGE, ROOT, docker_stand_in, launch, pip_targets, stand_in, write_sheet

ARGUMENTS = ("--input", "sheet.csv", "--outdir", "out")
CONDA = """
if [[ $1 == info ]]; then
    echo '"conda_prefix": "{folder}",'
else
    cp "${{@: -1}}" "{folder}/asked.yml"
fi
"""


def test_a_path_that_the_shell_would_expand_stops_all_files(tmp_path):
    (tmp_path / "a$b.pin").touch()
    (tmp_path / "sheet.csv").write_text(f"file\n{EXAMPLES / 'BSA1.pep.xml.gz'}\na$b.pin\n")
    config = f"docker.enabled = true\nprocess.container = '{IMAGE}'\n"

    launched = launch(tmp_path, *ARGUMENTS, config=config, env=docker_stand_in(tmp_path), succeeds=False)

    assert "a$b.pin: Nextflow cannot stage a path with $" in launched.output
    assert "PEPSTRATA_PARSE" not in launched.output
    assert "ERROR" not in launched.output  # only our message, and nothing from the operators that were stopped
    assert f" {IMAGE} " in (tmp_path / "asked").read_text()


def test_an_input_that_would_be_overwritten_is_refused_before_any_is_read(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/psms.tsv").write_text("input")
    (tmp_path / "sheet.csv").write_text("file\nout/psms.tsv\n")
    conda = stand_in(tmp_path, "conda", CONDA.format(folder=tmp_path))
    (tmp_path / "bin/activate").touch()

    launched = launch(tmp_path, "-profile", "conda", *ARGUMENTS, env=conda, succeeds=False)

    assert "psms.tsv: is an input, which would be lost. Choose another --outdir." in launched.output
    assert "PEPSTRATA_PARSE" not in launched.output
    assert (tmp_path / "out/psms.tsv").read_text() == "input"
    # Conda was asked to install a copy of the checkout.
    constraints, project = pip_targets((tmp_path / "asked.yml").read_text())
    assert project.is_relative_to(tmp_path / "work")
    assert constraints.read_text() == (ROOT / "requirements.txt").read_text()
    for name in ("pyproject.toml", "src/pepstrata/cli/__init__.py", "src/pepstrata/py.typed"):
        assert (project / name).read_bytes() == (ROOT / name).read_bytes()


def test_a_killed_task_gets_more_memory_but_bad_input_is_not_retried(tmp_path):
    write_sheet(tmp_path / "sheet.csv", "BSA1.mgf.gz")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/psms.tsv").write_text("earlier results")
    # A pepstrata whose first `parse` dies as it would for lack of memory.
    dying = f'if [[ $1 == parse ]] && mkdir "{tmp_path}/died" 2>/dev/null; then kill -KILL $$; fi'
    stand_in(tmp_path, "pepstrata", f'{dying}\nexec "{BIN}/pepstrata" "$@"')
    config = f"docker.enabled = true\nparams.container = '{IMAGE}'\n"

    launched = launch(tmp_path, *ARGUMENTS, config=config, env=docker_stand_in(tmp_path), succeeds=False)

    first, second = (task for task in launched.tasks if task["process"].endswith("PARSE"))
    assert (first["exit"], second["exit"]) == ("137", "2")
    assert float(second["memory"].split()[0]) > float(first["memory"].split()[0])
    assert "BSA1.mgf.gz: is a spectrum file" in launched.output
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["psms.tsv"]
    assert f" {IMAGE} " in (tmp_path / "asked").read_text()
