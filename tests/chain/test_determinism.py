import random

import pytest
from commands import TABLE_FILES, pepstrata_command
from simulation import simulate

import pepstrata
from pepstrata.chain import workspace
from pepstrata.tables import frames


def tables(results):
    return [frame.collect() for frame in (results.psms, results.peptides, results.proteins)]


def same(first, second):
    return all(a.equals(b) for a, b in zip(tables(first), tables(second), strict=True))


@pytest.fixture
def study(tmp_path):
    return simulate(tmp_path / "in", runs=2, spectra=2000, engines=("a", "b"))


@pytest.mark.parametrize("method", ["learned", "buildsummary"])
def test_shuffled_rows_and_files_give_identical_tables(study, method):
    options = {"samplesheet": study.samplesheet, "fasta": study.fasta, "method": method, "class_by": "charge"}
    before = pepstrata.run(**options)
    for path in (*study.files, study.samplesheet):
        header, *lines = path.read_text().splitlines(keepends=True)
        random.Random(1).shuffle(lines)
        path.write_text(header + "".join(lines))
    assert same(before, pepstrata.run(**options))


def test_the_paths_for_large_input_give_the_same_tables(study, monkeypatch):
    options = {"samplesheet": study.samplesheet, "fasta": study.fasta}
    small = pepstrata.run(**options)
    monkeypatch.setattr(workspace, "_HITS_IN_MEMORY", 0)
    monkeypatch.setattr(workspace, "_BYTES_FOR_WORKERS", 0)
    monkeypatch.setattr(frames, "_SORTED_AT_ONCE", 700)
    assert same(small, pepstrata.run(threads=2, **options))
    study.files[2].write_text("not search results\n")
    with pytest.raises(pepstrata.InputError, match=study.files[2].name):
        pepstrata.run(threads=2, **options)


def test_threads_change_nothing_and_the_seed_does(study, tmp_path):
    def files(*flags):
        out = tmp_path / "".join(flags)
        pepstrata_command("run", "--samplesheet", study.samplesheet, "--outdir", out, *flags)
        return [(out / name).read_bytes() for name in (*TABLE_FILES, "summary.json")]

    assert files("--threads", "1") == files("--threads", "3") != files("--seed", "2")
