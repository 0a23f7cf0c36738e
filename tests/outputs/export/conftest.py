import json
import os
import subprocess
from pathlib import Path

import pytest
from outputs.export import handmade

import pepstrata
from pepstrata.fasta import Database
from pepstrata.outputs.export import write_exports

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="session")
def peer_python():
    """Runs the peers' Python, and returns what it printed."""
    python = ROOT / ".tools" / "peers" / "bin" / "python"
    if not python.exists():
        pytest.fail("The programs that read the exports are not installed. Run scripts/get-peers.sh.", pytrace=False)

    def run(*arguments):
        quiet = os.environ | {"OPENMS_DISABLE_UPDATE_CHECK": "ON"}
        done = subprocess.run([python, "-I", *arguments], capture_output=True, text=True, env=quiet)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    return run


@pytest.fixture(scope="session")
def peer(peer_python):
    """Calls a function of peer_readers.py."""
    script = Path(__file__).with_name("peer_readers.py")
    return lambda reader, *paths: json.loads(peer_python(script, reader, *paths).splitlines()[-1])


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """A folder with the examples' result and every export of it."""
    folder, fasta = tmp_path_factory.mktemp("example"), EXAMPLES / "db.fasta.gz"
    results = pepstrata.run(outdir=folder, samplesheet=EXAMPLES / "samplesheet.csv", fasta=fasta, method="buildsummary")
    assert results.summary()["psms"]["accepted"] > 100
    by_scan, tolerance = write_exports(results, ["all"], folder, Database.read(fasta))
    assert "PSMs of BSA1.mgf and other peak lists are named by scan number" in by_scan
    assert "has no FragmentTolerance, because the searches differ" in tolerance
    return folder


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A folder with every export of the small result that has awkward text."""
    folder = tmp_path_factory.mktemp("awkward")
    write_exports(handmade.results(), ["all"], folder, handmade.database(folder))
    return folder
