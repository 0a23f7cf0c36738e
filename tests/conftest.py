import gc
import os
import shutil
from pathlib import Path

import pytest

from pepstrata.cli.memory import tune_allocators

ROOT = Path(__file__).resolve().parents[1]


def pytest_configure():
    """The workers fill the cores, so threads would only wait. Commands that a test starts keep theirs."""
    tune_allocators()
    gc.set_threshold(200_000)
    if "PYTEST_XDIST_WORKER" in os.environ:
        before = dict(os.environ)
        os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1")
        import numpy  # noqa: F401
        import polars

        polars.thread_pool_size()
        os.environ.clear()
        os.environ.update(before)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def shared_data():
    """The reference data, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no reference data beside the checkout")
    return folder


@pytest.fixture(scope="module")
def browsers():
    """Playwright, with a function that finds a browser of this machine."""
    from playwright.sync_api import sync_playwright

    def path_of(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        assert found, f"Pages are tested in {names[0]}, which is not on PATH. `make test` installs it."
        return found

    with sync_playwright() as playwright:
        yield playwright, path_of


@pytest.fixture(scope="module")
def browser(browsers):
    playwright, path_of = browsers
    path = path_of("chromium", "chromium-browser", "google-chrome")
    return playwright.chromium.launch(executable_path=path, args=["--disable-background-networking", "--disable-gpu"])


@pytest.fixture(scope="module")
def firefox(browsers):
    """The machine's own Firefox, through WebDriver BiDi."""
    playwright, path_of = browsers
    return playwright.firefox.launch(channel="moz-firefox", executable_path=path_of("firefox-esr", "firefox"))


def pytest_make_parametrize_id(val, argname):
    """File contents are named by their argument: archives hold the clock, and workers must agree on every ID."""
    return argname if isinstance(val, bytes) else None
