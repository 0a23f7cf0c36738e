"""Jobs: `pepstrata run` as child processes. Each has a folder with its form, samplesheet and output."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from pepstrata.app.plans import Plan
from pepstrata.app.roots import Roots, is_result
from pepstrata.app.sheets import write_sheet
from pepstrata.errors import InputError
from pepstrata.files.atomic import atomic_path, make_folder
from pepstrata.outputs.folder import SUMMARY

FOLDER = "pepstrata-jobs"
_RECORD, _SHEET, _OUTPUT = "job.json", "samplesheet.csv", "output.txt"
_ID = re.compile(r"\d{8}-\d{6}(?:-\d+)?")
_STEP = re.compile(r"(?m)^([a-z-]+)(?:: (\d+) of (\d+))?$")
_GRACE_SECONDS = 10  # for a cancelled job to remove its partial files


class Jobs:
    def __init__(self, roots: Roots) -> None:
        self._roots, self._lock = roots, threading.RLock()
        self._running: dict[str, tuple[subprocess.Popen[bytes], threading.Thread]] = {}
        self._cancelled: set[str] = set()

    def start(self, form: dict[str, Any]) -> str:
        with self._lock:
            plan = Plan.of(form, self._roots)
            if any(self._record(name)["outdir"] == str(plan.outdir) for name in self._running):
                raise InputError(f"{plan.outdir}: another job is writing there. Choose a new folder.")
            folder = self._roots.free_name(self._roots.path(FOLDER), time.strftime("%Y%m%d-%H%M%S"))
            make_folder(folder)
            try:
                write_sheet(plan.rows, folder / _SHEET)
                plan.check(folder / _SHEET, self._roots)
            except InputError:
                shutil.rmtree(folder)
                raise
            record = {
                "started": time.time(),
                "status": "running",
                "outdir": str(plan.outdir),
                "spectra": list(map(str, plan.all_spectra)),
                "commands": plan.commands(folder / _SHEET),
                "form": form,
            }
            self._write(folder.name, record)
            process = _launch(plan.arguments(folder / _SHEET), folder)
            waiter = threading.Thread(target=self._wait, args=(folder.name, process, record), daemon=True)
            self._running[folder.name] = process, waiter
            waiter.start()
        return folder.name

    def cancel(self, name: str) -> None:
        """Returns when the job has ended."""
        with self._lock:
            if name not in self._running:
                return
            process, waiter = self._running[name]
            self._cancelled.add(name)
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        waiter.join(_GRACE_SECONDS)
        process.kill()
        waiter.join()

    def stop_all(self) -> None:
        for name in list(self._running):
            self.cancel(name)

    def listed(self) -> list[dict[str, Any]]:
        """All jobs of this folder, also those of earlier windows, the latest first."""
        folder, jobs = self._roots.home / FOLDER, []
        for name in os.listdir(folder) if self._roots.holds(folder) and folder.is_dir() else ():
            try:
                jobs.append({key: value for key, value in self._record(name).items() if key != "form"})
            except InputError:
                continue  # the user's own files may lie there too
        return sorted(jobs, key=lambda job: -job["started"])

    def described(self, name: str) -> dict[str, Any]:
        """The record with the `steps` so far, the `warnings`, and the `error` of a failed job."""
        job, output = self._record(name), self._file(name, _OUTPUT)
        text = output.read_text(encoding="utf-8", errors="replace") if output.is_file() else ""
        steps = {step: [int(done or 0), int(total or 1)] for step, done, total in _STEP.findall(text)}
        warnings = re.findall(r"(?m)^Warning: (.*)", text)
        if job["has_result"]:  # the terminal shows only the last ones
            summary = (self._roots.result(job["outdir"]) / SUMMARY).read_bytes()
            warnings = list(dict.fromkeys([*json.loads(summary)["warnings"], *warnings]))
        error = None
        if job["status"] == "failed":
            said = re.search(r"(?ms)^Error: (.*)", text)
            error = said[1].strip() if said else f"The job ended with status {job['code']}.\n{text[-2000:]}".strip()
        return job | {"steps": list(steps.items()), "warnings": warnings, "error": error}

    def _wait(self, name: str, process: "subprocess.Popen[bytes]", record: dict[str, Any]) -> None:
        code = process.wait()
        with self._lock:
            status = "done" if code == 0 else "cancelled" if name in self._cancelled else "failed"
            try:
                self._write(name, record | {"status": status, "code": code, "ended": time.time()})
            finally:
                del self._running[name]

    def _file(self, name: str, file: str) -> Path:
        if not _ID.fullmatch(name):
            raise InputError(f"There is no job {name}.")
        return self._roots.path(Path(FOLDER, name, file))

    def _write(self, name: str, record: dict[str, Any]) -> None:
        with atomic_path(self._file(name, _RECORD)) as partial:
            partial.write_text(json.dumps(record, indent=1), encoding="utf-8")

    def _record(self, name: str) -> dict[str, Any]:
        with self._lock:
            try:
                job: dict[str, Any] = json.loads(self._file(name, _RECORD).read_bytes())
                outdir, status, _ = Path(job["outdir"]), job["status"], float(job["started"])
            except (OSError, ValueError, KeyError, TypeError):
                raise InputError(f"There is no job {name}.") from None
            has_result = self._roots.holds(outdir) and is_result(outdir)
            if status == "running" and name not in self._running:  # its window was killed
                status = "done" if has_result else "interrupted"
        return job | {"id": name, "status": status, "has_result": has_result and status == "done"}


def _launch(arguments: list[str], folder: Path) -> "subprocess.Popen[bytes]":
    settings = {"PEPSTRATA_PROGRESS_SECONDS": "0", "PYTHONIOENCODING": "utf-8"}
    with (folder / _OUTPUT).open("wb") as output:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "pepstrata", *arguments],  # -P: no module is taken from the user's folders
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=os.environ | settings,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
