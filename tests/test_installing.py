"""The package as users install it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from serving import serving

ROOT = Path(__file__).resolve().parents[1]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_does_the_main_job(tmp_path, kind):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "src", source / "src", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if kind == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        call("git", "init", "-q", source)
        call("git", "add", ".", cwd=source)
        call("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "Copy", cwd=source)
        package = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target", site, package)
    shutil.rmtree(source)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in call(sys.executable, "-c", "import pepstrata; print(pepstrata.__file__)", **options)
    examples = ROOT / "examples"
    inputs = ("--samplesheet", examples / "samplesheet.csv", "--fasta", examples / "db.fasta.gz")
    call(site / "bin/pepstrata", "run", *inputs, "--export", "all", "--outdir", "out", **options)
    assert json.loads((tmp_path / "out/summary.json").read_text())["peptides"]["accepted"] >= 40
    assert (tmp_path / "out/report.html").stat().st_size > 100_000
    call(site / "bin/pepstrata", "refilter", "out", "--min-peptides", "2", "--outdir", "strict", **options)
    assert json.loads((tmp_path / "strict/summary.json").read_text())["one_hit_proteins"]["accepted"] == 0
    with serving(tmp_path / "out", command=[site / "bin/pepstrata"], **options) as server:
        assert server.request("/")[0] in (200, 302, 303)
        assert b"ALBU_BOVIN" in server.request("/api/result/groups", path=tmp_path / "out")[1]
