import os
import subprocess
import sys
from pathlib import Path

import pytest

from pepstrata.errors import InputError
from pepstrata.files import atomic
from pepstrata.files.lock import locked

OLD = {"a.tsv": "old", "b.tsv": "old", "stale.tsv": "old", "summary.json": "old", "notes.txt": "mine"}
NEW = ["a.tsv", "b.tsv", "c.tsv", "summary.json"]


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_PAUSE_SECONDS", 0)
    for folder, files in (("new", dict.fromkeys(NEW, "new")), ("out", OLD)):
        (tmp_path / folder).mkdir()
        for name, text in files.items():
            (tmp_path / folder / name).write_text(text)
    return tmp_path / "new", tmp_path / "out"


def hold_open(monkeypatch, held):
    """As Windows treats a file that Excel has open."""

    def replace(source, target):
        if held in (source, target):
            raise PermissionError(13, "Access is denied", str(source))
        os.replace(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_all_files_are_replaced(folders):
    atomic.replace_files(*folders, NEW, ["stale.tsv", "gone.tsv"])
    assert contents(folders[1]) == dict.fromkeys(NEW, "new") | {"notes.txt": "mine"}


@pytest.mark.parametrize("name", [*NEW, "stale.tsv"])
def test_with_one_file_open_none_is_replaced(folders, monkeypatch, name):
    hold_open(monkeypatch, folders[1] / name)
    with pytest.raises(InputError, match=f"out.{name}: cannot be replaced, because it is open"):
        atomic.replace_files(*folders, NEW, ["stale.tsv"])
    assert contents(folders[1]) == OLD


@pytest.mark.parametrize("moves", range(1, 9))
def test_ctrl_c_after_any_move_restores_the_folder(folders, monkeypatch, moves):
    done = []

    def replace(source, target):
        os.replace(source, target)
        done.append(source)
        if len(done) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        atomic.replace_files(*folders, NEW, ["stale.tsv"])
    assert contents(folders[1]) == OLD


def test_an_open_file_is_named_before_the_work_and_when_written_alone(folders, monkeypatch):
    out = folders[1]
    atomic.refuse_open_files(out / name for name in NEW)
    hold_open(monkeypatch, out / "b.tsv")
    with pytest.raises(InputError, match=r"b\.tsv: cannot be replaced"):
        atomic.refuse_open_files(out / name for name in NEW)
    with pytest.raises(InputError, match=r"b\.tsv: cannot be replaced"), atomic.atomic_path(out / "b.tsv") as partial:
        partial.write_text("new")
    assert contents(out) == OLD


def test_a_second_job_is_told_of_the_first_and_a_killed_one_leaves_no_lock(tmp_path):
    script = (
        "import sys, pathlib, pepstrata.files.lock as m\nwith m.locked(pathlib.Path(sys.argv[1])): input('held\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(InputError, match=f"another job .*process {first.pid} on "), locked(tmp_path):
            pass
        first.kill()
    with locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())
