"""Running real Nextflow, and `pepstrata run` to compare it with."""

import csv
import functools
import json
import os
import re
import runpy
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from pepstrata.chain.log import LOG

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
FASTA = EXAMPLES / "db.fasta.gz"
BIN = Path(sys.executable).parent
IMAGE = "lab/pepstrata:7"
# How Nextflow 26 reads a pipeline and its parameters.
STRICT = {"NXF_SYNTAX_PARSER": "v2", "NXF_DISABLE_PARAMS_TYPE_DETECTION": "true"}
_CONFIG = """
trace.fields = 'process,tag,status,exit,attempt,memory,container'
trace.overwrite = true
"""


@dataclass(frozen=True)
class Launch:
    output: str
    tasks: list[dict[str, str]]

    def steps(self, status="COMPLETED"):
        """The step of each task that ended so."""
        return sorted(task["process"].split("PEPSTRATA_")[-1] for task in self.tasks if task["status"] == status)


@functools.cache
def launcher():
    found = subprocess.run([ROOT / "scripts/get-nextflow.sh"], capture_output=True, text=True)
    assert found.returncode == 0, found.stderr
    return found.stdout.strip()


def nextflow(folder, *arguments, env=None):
    environment = os.environ | {
        "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
        "NXF_HOME": str(folder / ".nextflow-home"),
        "NXF_ANSI_LOG": "false",
        **(env or {}),
    }
    return subprocess.run(
        [launcher(), *map(str, arguments)],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=900,
    )


def launch(folder, *arguments, pipeline=ROOT, config="", env=None, succeeds=True):
    """`nextflow run` in `folder`."""
    (folder / "tests.config").write_text(_CONFIG + config)
    trace = folder / "trace.txt"
    trace.unlink(missing_ok=True)
    done = nextflow(folder, "run", pipeline, "-c", "tests.config", "-with-trace", trace, *arguments, env=env)
    assert (done.returncode == 0) == succeeds, done.stdout
    tasks = list(csv.DictReader(trace.read_text().splitlines(), delimiter="\t")) if trace.exists() else []
    return Launch(done.stdout, tasks)


def stand_in(folder, name, script):
    """An environment in which the command `name` is this bash script."""
    path = folder / "bin" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/bash\n{script}\n")
    path.chmod(0o755)
    return {"PATH": os.pathsep.join([str(path.parent), str(BIN), os.environ["PATH"]])}


def docker_stand_in(folder):
    """A docker that notes in `folder`/asked what it is asked, and runs a task of IMAGE on this machine."""
    script = f"""
        echo "$@" >>"{folder}/asked"
        [[ $1 == run ]] || exit 0
        while [[ $1 != {IMAGE} ]]; do shift || exit 1; done
        exec "${{@:2}}"
    """
    return stand_in(folder, "docker", script)


def pip_targets(environment):
    """The constraints and the project that a conda environment's file gives to pip."""
    return [Path(unquote(path)) for path in re.findall(r"- (?:-c )?file://(\S+)$", environment, re.MULTILINE)]


def pepstrata(*arguments):
    done = subprocess.run([BIN / "pepstrata", *map(str, arguments)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def write_sheet(path, *names):
    """A sheet of example files."""
    path.write_text("\n".join(["file", *(str(EXAMPLES / name) for name in names)]))
    return path


def same_tables(first, second):
    runpy.run_path(str(ROOT / "scripts/same_tables.py"))["main"](first, second)


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def assert_same_results(ours, direct):
    """The same tables, files, settings and sample descriptions as `pepstrata run` wrote."""
    same_tables(ours, direct)
    assert summary(ours)["psms"]["accepted"] > 0
    for part in ("settings", "inputs", "warnings", "psms", "peptides", "proteins"):
        assert summary(ours)[part] == summary(direct)[part]
    names, expected = ({path.name for path in folder.iterdir()} for folder in (ours, direct))
    assert expected - {LOG} <= names
    assert all(name == "versions.yml" or "_mqc." in name for name in names - expected)
