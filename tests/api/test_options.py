"""Options are resolved where they enter, and none is ignored."""

import pytest
from handmade import hit, noise, write_pin

import pepstrata
from pepstrata import options
from pepstrata.options import resolve


@pytest.fixture
def pin(tmp_path):
    return write_pin(tmp_path / "a.pin", [*(hit(n, f"P{n}", 5.0 + n) for n in range(30)), *noise()])


@pytest.mark.parametrize(
    ("given", "ranks"),
    [
        ({}, 5),
        ({"method": "buildsummary"}, 1),
        ({"method": "buildsummary", "scorer": "learned"}, 5),
        ({"scorer": "primary"}, 1),
        ({"max_rank": 1}, 1),
    ],
)
def test_a_whole_job_reads_the_ranks_that_its_scorer_can_use(given, ranks, pin):
    assert resolve(given).for_whole_job().max_rank == ranks
    meta = pepstrata.run(pin, **given).meta
    assert (meta.settings["max_rank"], meta.given) == (ranks, given)


def test_a_step_refuses_an_option_that_comes_too_late_and_passes_on_one_that_comes_early(pin):
    scored = pepstrata.score(pepstrata.partition(pepstrata.parse(pin), min_length=6, protein_fdr=0.2))
    with pytest.raises(pepstrata.InputError, match="--min-length is an option of `partition`, which has run already"):
        pepstrata.qvalue(scored, min_length=30)
    combined = pepstrata.combine_engines(pepstrata.qvalue(scored, min_length=6))
    assert pepstrata.assemble(combined).meta.settings["protein_fdr"] == 0.2


def test_a_job_checks_each_option_once(pin, tmp_path, monkeypatch):
    checked, check = [], options._checked
    monkeypatch.setattr(options, "_checked", lambda name, value: checked.append(name) or check(name, value))
    pepstrata.run(pin, tmp_path / "results", fdr=0.05, seed=2)
    assert sorted(checked) == ["fdr", "seed"]
