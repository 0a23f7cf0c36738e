"""One launch of harness/main.nf serves all tests of the pipeline's functions."""

import fcntl
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from pipeline.launching import ROOT, STRICT, launch

SITE_CONFIG = """
params {
    reference = "${launchDir}/reference"
    max_cpus = 16
}
process.queue = 'short'
process.clusterOptions = { "--account=${params.project}" }
includeConfig 'more.config'
"""


@dataclass(frozen=True)
class Harness:
    folder: Path
    outcomes: dict  # by the name of a job
    printed: str


def _call_functions(folder, modules):
    jobs = {module.__name__: module.harness_jobs(folder) for module in modules}
    (folder / "jobs.json").write_text(json.dumps(jobs))
    (folder / "more.config").write_text("params.account = null\n")
    script = Path(__file__).with_name("harness")
    launched = launch(folder, "-c", ROOT / "conf/base.config", pipeline=script, config=SITE_CONFIG, env=STRICT)
    (folder / "printed.txt").write_text(launched.output)


@pytest.fixture(scope="module")
def harness(request, tmp_path_factory):
    """What the harness gave for the jobs of the test module's `harness_jobs(folder)`."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "harness"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "printed.txt").exists():
            _call_functions(folder, {item.module for item in request.session.items if "harness" in item.fixturenames})
    outcomes = json.loads((folder / "outcomes.json").read_text())[request.module.__name__]
    return Harness(folder, outcomes, (folder / "printed.txt").read_text())
