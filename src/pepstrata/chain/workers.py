"""Parsing files in several processes, since XML readers hold the interpreter's lock.

The workers are plain subprocesses: forking is unsafe with polars' threads, and `multiprocessing` would run a
user's script again in each. A worker ends when its input closes, so none outlives a killed job.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue

from pepstrata.options import Settings
from pepstrata.tables.table import write_scratch


@dataclass(frozen=True)
class Job:
    source: Path
    settings: Settings
    output: Path

    def do(self) -> None:
        from pepstrata.steps.parse import parse

        write_scratch(parse(self.source, self.settings), self.output)


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from pepstrata.chain.workers import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"POLARS_MAX_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )

    def do(self, job: Job) -> None:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()
            error = pickle.load(self._process.stdout)
        except (EOFError, BrokenPipeError):
            raise OSError(f"{job.source}: its parser died, perhaps for lack of memory. Try fewer --threads") from None
        if error:
            raise error

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def serve() -> None:
    """Do the jobs that arrive on standard input, and answer each with None or its exception."""
    while True:
        try:
            job = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        error = None
        try:
            job.do()
        except Exception as raised:
            error = raised
        pickle.dump(error, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def do_all(jobs: Sequence[Job], processes: int, done: Callable[[], None]) -> None:
    """Do the jobs, and raise the error of the first that fails."""
    workers = [_Worker() for _ in range(processes)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def do(job: Job) -> None:
        worker = idle.get()
        try:
            worker.do(job)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(processes)
    try:
        for _ in pool.map(do, jobs):
            done()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
