"""The log of a job: what was detected, and how long each step took."""

import platform
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pepstrata import __version__
from pepstrata.chain.workspace import Progress, no_progress
from pepstrata.options import Settings, flag
from pepstrata.outputs.summary_text import count_table, describe_checks, describe_searches
from pepstrata.tables.search import Search

LOG = "pepstrata.log"


@dataclass(frozen=True)
class Listener:
    """Whoever follows a job as it runs."""

    progress: Progress = no_progress
    warn: Callable[[str], None] = warnings.warn  # of the report and the exports; the results hold their own
    show_log: Callable[[str], None] | None = None


class Log:
    """Collects lines, and passes each to the listener as it comes."""

    def __init__(self, settings: Settings, threads: int, listener: Listener) -> None:
        self._listener, self._lock = listener, threading.Lock()
        self._lines: list[str] = []
        self._step: str | None = None
        self._start = self._step_start = time.monotonic()
        started = time.strftime("%Y-%m-%d %H:%M:%S %z")
        given = ", ".join(f"{flag(name)} {value}" for name, value in sorted(settings.given.items()))
        versions = f"pepstrata {__version__}, Python {platform.python_version()}"
        self._add([f"{versions}, threads: {threads}, started {started}", f"Options given: {given or 'none'}"])

    def _add(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._lines.append(line)
            if self._listener.show_log:
                self._listener.show_log(line)

    def progress(self, step: str, total: int) -> None:
        self._enter(step)
        self._listener.progress(step, total)

    def _enter(self, step: str | None) -> None:
        """Note the time of the step before, if this is another. Steps report from several threads."""
        with self._lock:
            if step != self._step:
                now = time.monotonic()
                self._add([f"{self._step} took {now - self._step_start:.1f} s"] if self._step else [])
                self._step, self._step_start = step, now

    def detected(self, searches: Sequence[Search]) -> None:
        for search in searches:
            (found,) = describe_searches([search])
            self._add([f"{search.file}: {found}", f"  primary score: {search.primary}", *describe_checks(search)])

    def end(self, folder: Path, summary: dict[str, Any], remarks: Sequence[str]) -> None:
        """End the log with the counts and all warnings. These are not shown, since the terminal has its own."""
        self._enter(None)
        self._add([f"All steps took {time.monotonic() - self._start:.1f} s"])
        closing = ["", *count_table(summary), "", *(f"Warning: {text}" for text in (*summary["warnings"], *remarks))]
        (folder / LOG).write_text("\n".join([*self._lines, *closing]) + "\n", encoding="utf-8", errors="replace")
        for remark in remarks:
            self._listener.warn(remark)
