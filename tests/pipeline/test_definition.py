"""The pipeline's files agree with the package and with each other."""

import json
import re
import subprocess
import sys

import pytest
import typer

from pepstrata import __version__
from pepstrata.cli import build_app
from pipeline.launching import BIN, ROOT, STRICT, launch, nextflow

SCHEMA = json.loads((ROOT / "nextflow_schema.json").read_text())
PARAMETERS = {name for group in SCHEMA["$defs"].values() for name in group["properties"]}
OWN_PARAMETERS = {"input", "batch_files", "batch_mb", "batch_hits", "container", "help"}
PROFILES = {
    "slurm,apptainer": {"process.executor": "slurm", "apptainer.enabled": "true", "executor.queueSize": "200"},
    "sge,singularity": {"process.executor": "sge", "singularity.enabled": "true"},
    "pbs,conda": {"process.executor": "pbs", "conda.enabled": "true"},
    "pbspro,podman": {"process.executor": "pbspro", "podman.enabled": "true"},
    "lsf,docker": {"process.executor": "lsf", "docker.enabled": "true"},
    "awsbatch": {"process.executor": "awsbatch"},
    "googlebatch": {"process.executor": "google-batch"},
    "azurebatch": {"process.executor": "azurebatch"},
}
SYNTAXES = ("v1", "v2")


def harness_jobs(folder):
    return {f"{name} {syntax}": {"profile": name, "syntax": syntax} for name in PROFILES for syntax in SYNTAXES}


def test_generated_files_are_fresh():
    script = ROOT / "scripts/generate_pipeline.py"
    done = subprocess.run([sys.executable, script, "--check"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_flag_of_run_is_a_parameter():
    flags = {parameter.name for parameter in typer.main.get_command(build_app("run")).commands["run"].params}
    assert flags - {"files", "samplesheet", "threads", "verbose"} == PARAMETERS - OWN_PARAMETERS


def test_the_strict_syntax_accepts_every_file(tmp_path):
    parts = ("main.nf", "nextflow.config", "conf", "modules", "subworkflows")
    done = nextflow(tmp_path, "lint", *(ROOT / part for part in parts))
    assert done.returncode == 0, done.stdout
    assert "had no errors" in done.stdout


def test_help_lists_every_parameter(tmp_path):
    launched = launch(tmp_path, "--help", env=STRICT)
    assert set(re.findall(r"^  --(\w+) ", launched.output, re.MULTILINE)) == PARAMETERS
    assert launched.tasks == []


@pytest.mark.parametrize("syntax", SYNTAXES)
@pytest.mark.parametrize("profile", PROFILES)
def test_profiles_resolve(harness, profile, syntax):
    config = harness.outcomes[f"{profile} {syntax}"]
    assert PROFILES[profile].items() <= config.items()
    assert config["process.withLabel:process_single.cpus"] == "1"
    # Nextflow refuses arrays on an executor that has none.
    arrays = [size for name, size in config.items() if name.endswith(".array")]
    assert arrays == ([] if profile == "azurebatch" else ["50"])


@pytest.mark.parametrize("module", sorted(ROOT.glob("modules/*/main.nf")), ids=lambda path: path.parent.name)
def test_modules_stand_alone_and_describe_their_channels(module):
    script, described = module.read_text(), module.with_name("meta.yml").read_text()
    inputs = script.partition("input:")[2].partition("output:")[0]
    for name in re.findall(r"(?:val|path)[( ](\w+)", inputs) + re.findall(r"emit: (\w+)", script):
        assert f" {name}:\n" in described
    assert "include " not in script
    assert "\n    when:\n    task.ext.when == null || task.ext.when\n" in script
    assert f"/pepstrata:{__version__}--" in script
    assert f"::pepstrata={__version__}\n" in module.with_name("environment.yml").read_text()
    # Each has its own copy of the quoting, and tests/pipeline/test_text.py tries that of `parse`.
    assert script.partition("\n}\n")[2] == (ROOT / "modules/parse/main.nf").read_text().partition("\n}\n")[2]


def test_a_release_needs_the_tag_of_the_version():
    done = subprocess.run([ROOT / "scripts/build-release.sh", "v0.0.0", "address"], capture_output=True, text=True)
    assert done.returncode == 1
    assert f"the package's version is {__version__}." in done.stderr


def test_the_launcher_prefers_an_installed_pepstrata_and_says_when_there_is_none(tmp_path):
    # Two copies, as when a cloud executor uploads bin/: neither may call the other for ever.
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "pepstrata").write_bytes((ROOT / "bin/pepstrata").read_bytes())
        (tmp_path / name / "pepstrata").chmod(0o755)

    def version(*installed):
        path = ":".join(map(str, [tmp_path / "first", tmp_path / "second", *installed, "/usr/bin", "/bin"]))
        return subprocess.run(
            ["pepstrata", "--version"], env={"PATH": path}, capture_output=True, text=True, timeout=60
        )

    assert version(BIN).stdout.startswith("pepstrata ")
    missing = version()
    assert missing.returncode == 127
    assert "pepstrata is not installed" in missing.stderr
