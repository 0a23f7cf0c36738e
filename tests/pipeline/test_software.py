"""How tasks get pepstrata. test_failures.py and test_resume.py launch the pipeline in each of these ways."""

import shutil

from pipeline.launching import IMAGE, ROOT, pip_targets

SOURCES = {"old": "1", "moved": "1", "new": "2"}
OUR_SELECTOR = {"withLabel:process_.*": "a closure"}


def harness_jobs(folder):
    for checkout, source in SOURCES.items():
        (folder / checkout / "src/pepstrata/__pycache__").mkdir(parents=True)
        (folder / checkout / "src/pepstrata/__pycache__/a.pyc").write_text(checkout)
        (folder / checkout / "src/pepstrata/a.py").write_text(source)
        shutil.copytree(ROOT / "containers", folder / checkout / "containers")
        for name in ("pyproject.toml", "requirements.txt", "README.md", "LICENSE"):
            (folder / checkout / name).touch()
    return {checkout: {"checkout": checkout} for checkout in SOURCES} | {
        "no image": {"engine": "docker", "configured": OUR_SELECTOR},
        "an image": {"engine": "docker", "configured": OUR_SELECTOR | {"default": IMAGE}},
    }


def test_a_container_profile_does_not_fall_back_to_the_host(harness):
    assert "Give docker an image with --container" in harness.outcomes["no image"]["error"]
    assert harness.outcomes["an image"] == {}


def test_the_conda_environment_is_new_when_the_source_is(harness):
    texts = harness.outcomes
    assert texts["old"] == texts["moved"] != texts["new"]
    assert (pip_targets(texts["new"]["text"])[1] / "src/pepstrata/a.py").read_text() == "2"
