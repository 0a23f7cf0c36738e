from itertools import count

import pytest
from simulation import simulate

import pepstrata
from pepstrata.fasta import Database
from pepstrata.outputs.report import write_report


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("study"), runs=3, spectra=1500, proteins=400, engines=("alpha", "beta"))


@pytest.fixture(scope="session")
def database(study):
    return Database.read(study.fasta)


@pytest.fixture(scope="session")
def results(study):
    return pepstrata.run(samplesheet=study.samplesheet, fasta=study.fasta, class_by="charge")


@pytest.fixture
def open_report(browser, tmp_path):
    """Write a report and open it. Any console message, error, dialog or request fails the test."""
    faults, pages, numbers = [], [], count()

    def open_report(results, *arguments, **options):
        path = tmp_path / f"report{next(numbers)}.html"
        write_report(results, path, *arguments, **options)
        page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        pages.append(page)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri(), timeout=120_000)
        assert not faults
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        return page

    yield open_report
    for page in pages:
        page.close()
    assert not faults
