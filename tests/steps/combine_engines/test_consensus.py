from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from simulation import simulate

import pepstrata
from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.stats.hashing import folds
from pepstrata.stats.learning import models
from pepstrata.steps.combine_engines.features import SupportCounter, engine_features
from pepstrata.steps.combine_engines.hits import Hits
from pepstrata.steps.common.graph import Graph


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    (file,) = simulate(tmp_path_factory.mktemp("study"), spectra=2000, proteins=300).files
    return pepstrata.qvalue(pepstrata.score(pepstrata.partition(pepstrata.parse(file)), scorer="primary"))


@pytest.mark.parametrize("seed", [1, 5])
def test_a_hit_is_scored_by_the_model_that_never_saw_its_sequence(rated, monkeypatch, seed):
    """Each fold's model is made to give its own number, and the sequences that it learns from are noted."""
    fit, learned_from = models._fit, []

    def noting(sample, *arguments):
        found = fit(sample, *arguments)
        learned_from.append(set(sample.sequences[found.rows].tolist()))
        return replace(found, weights=np.append(0 * found.weights[:-1], len(learned_from) - 1))

    monkeypatch.setattr(models, "_MAX_FOR_MANY_FOLDS", 0)
    monkeypatch.setattr(models, "parallel_map", lambda function, items: list(map(function, items)))
    monkeypatch.setattr(models, "_fit", noting)
    psms = pepstrata.combine_engines(rated, seed=seed).collect()
    assert psms["score"].to_list() == folds(psms["sequence_key"].to_numpy(), seed).tolist()
    assert len(learned_from) == 3
    for fold, seen in enumerate(learned_from):
        assert len(seen) > 300
        assert seen.isdisjoint(psms.filter(score=fold)["sequence_key"])


def test_scores_that_were_fitted_to_these_decoys_are_not_learned_from_again(rated):
    assert pepstrata.combine_engines(rated).meta.facts["consensus"]["protein_support"]
    searches = [replace(search, learned=True) for search in rated.meta.searches]
    psms = pepstrata.combine_engines(replace(rated, meta=replace(rated.meta, searches=searches))).collect()
    assert psms["score"].equals(psms["primary_score"])


def hits_of(*rows):
    """From (search, spectrum, sequence, score)."""
    search, spectrum, sequence, score = map(np.array, zip(*rows, strict=True))
    ties = np.arange(len(rows), dtype=np.uint64)
    return Hits(search, 0 * search, spectrum.astype(np.uint64), sequence, ties, score, score < -99)


def test_engines_see_each_other_only_if_they_share_decoys():
    hits = hits_of((0, 1, 7, 3.0), (1, 1, 7, 2.0), (0, 2, 7, 1.0), (1, 2, 8, 4.0))

    def features(share_decoys):
        found = engine_features(hits, ["a", "b"], share_decoys)
        return {name: feature(np.arange(4)).tolist() for name, feature in found.items()}

    together, apart = features(np.ones((2, 2), bool)), features(np.eye(2, dtype=bool))
    assert (together["a: score"], together["b: score"]) == ([3, 3, 1, 0], [2, 2, 0, 4])
    assert together["rival peptide"] == pytest.approx([0, 0, np.log(1 + np.e**4), np.log(1 + np.e)])
    assert (apart["a: score"], apart["b: found"]) == ([3, 0, 1, 0], [False, True, False, True])
    assert "rival peptide" not in apart


def test_a_decoy_gets_the_support_of_its_target_and_no_peptide_supports_itself():
    proteins = ["A", "A", "A", "B", "rev_A", "rev_B", "A"]
    listed = pl.LazyFrame({"sequence_key": np.arange(7, dtype=np.uint64), "proteins": [[name] for name in proteins]})
    tags = [DecoyTag("rev_", "prefix")]
    counter = SupportCounter(["a"], Graph.of(listed, tags, "target"))
    # The last sequence scores well, but loses its spectrum.
    counter.add(hits_of((0, 0, 0, 9.0), (0, 1, 1, 8.0), (0, 2, 2, 0.0), (0, 0, 6, 8.5)))
    counter.add(hits_of((0, 3, 3, 7.0), (0, 4, 4, 2.0), (0, 5, 5, 1.0), (0, 6, 1, 0.5)))
    support, warnings = counter.support(tags, 1.0)
    assert not warnings
    assert np.expm1(support.count) == pytest.approx([1, 1, 2, 0, 2, 1, 2])


@pytest.mark.parametrize(("paired", "unpaired", "supported"), [(100, 0, True), (0, 30, False), (100, 120, False)])
def test_support_is_left_out_unless_decoys_get_it_too(paired, unpaired, supported):
    """Each protein has two good peptides and two chance ones; so many decoys have a twin, and so many none."""
    targets = [f"P{n % 50}" for n in range(200)]
    proteins = [*targets, *(f"rev_P{n % 50}" for n in range(paired)), *(f"rev_X{n}" for n in range(unpaired))]
    if not paired:  # chance targets as many as the decoys, and as unsupported
        proteins += [f"Y{n}" for n in range(unpaired)]
    keys, tags = np.arange(len(proteins), dtype=np.uint64), [DecoyTag("rev_", "prefix")]
    graph = Graph.of(pl.LazyFrame({"sequence_key": keys, "proteins": [[name] for name in proteins]}), tags, "target")
    counter = SupportCounter(["a"], graph)
    counter.add(hits_of(*((0, n, n, 9.0 if n < 100 else 1.0) for n in range(len(proteins)))))
    support, warnings = counter.support(tags, 1.0)
    assert (support is not None, not warnings) == (supported, supported)
