import re
from dataclasses import replace

import pytest

import pepstrata
from pepstrata.options import OPTIONS
from pepstrata.outputs.report import provenance
from pepstrata.outputs.report.methods import methods_text


def described(results, facts=None, **settings):
    meta = results.meta
    meta = replace(meta, settings=meta.settings | settings, facts=meta.facts | (facts or {}))
    found = methods_text(meta, results.summary(), None)
    cited = list(dict.fromkeys(map(int, re.findall(r"\[(\d+)\]", found["text"]))))
    assert cited == list(range(1, len(found["references"]) + 1))
    return found["text"], [reference.authors.split()[0] for reference in found["references"]]


def test_the_default_method(results):
    text, authors = described(results)
    assert authors == ["Käll", "Elias", "Levitsky", "Freestone", "Sennels", "The"]  # too small for LightGBM's trees
    assert f"This gave {results.summary()['psms']['accepted']:,} PSMs" in text
    assert "one unique peptide were also held to 5% FDR" in text


def test_mixed_options_are_described_and_not_the_methods_name(study):
    options = {"class_by": "none", "fdr_formula": "doubled", "combine": "discard", "min_length": 9, "fdr": 0.02}
    results = pepstrata.run(samplesheet=study.samplesheet, method="buildsummary", inference="idpicker", **options)
    text, authors = described(results)
    assert authors == ["Elias", "Ma"]
    for words in ("fewer than 9 residues", "2D / (T + D)", "were discarded", "PSMs were filtered at 2%", "as decoys"):
        assert words in text
    for words in ("classes", "BuildSummary", "mapped", "learning"):
        assert words not in text


def test_what_was_asked_for_but_not_done_is_not_claimed(results):
    scorers = {name: {"kind": "single", "score": "Xcorr"} for name in results.meta.facts["scorers"]}
    text, authors = described(results, {"scorers": scorers, "consensus": {"kind": "single"}})
    assert "were ranked by Xcorr" in text
    assert "consensus model" not in text
    assert not {"Käll", "Ke", "Sennels"} & set(authors)


def test_the_threshold_that_buildsummary_ended_at(results):
    text, _ = described(results, {"psm_threshold": 0.0009}, inference="buildsummary", decoy_ratio=2.0)
    assert "lowered from 1% to 0.09%" in text
    assert "(D + 1) / kT" in text


@pytest.mark.parametrize("inference", sorted(set(OPTIONS["inference"].choices) - {"none"}))
def test_every_inference_states_its_protein_fdr(results, inference):
    assert "3.7% FDR" in described(results, inference=inference, protein_fdr=0.037)[0]


def test_the_default_number_of_ranks_is_not_shown_as_given(results):
    shown = {row["flag"]: (row["value"], row["given"]) for row in provenance.settings(results.meta)}
    assert shown["--max-rank"] == (5, False)


def test_trees_and_lower_ranks_are_named_only_where_they_were_used(results):
    def text(**facts):
        scorers = {name: {"kind": "learned", **facts} for name in results.meta.facts["scorers"]}
        return described(results, {"scorers": scorers})[0]

    assert "trees" in text(trees=True) and "Up to 3 candidates" in text(ranks=3)
    assert "trees" not in text(trees=False, ranks=1) and "candidates" not in text(trees=False, ranks=1)


def test_a_list_without_a_decoy_is_not_called_free_of_errors(results):
    summary = results.summary()
    summary["proteins"] |= {"accepted": 115, "decoys": 0, "fdr": 0.0}
    assert "115 protein groups (under 0.87%, with no decoy)" in methods_text(results.meta, summary, None)["text"]


def test_without_inference_no_protein_is_named(study):
    text, _ = described(pepstrata.run(samplesheet=study.samplesheet, inference="none", peptide_fdr=0.02))
    assert "PSMs were filtered at 1% FDR, and peptides, by their best PSM, at 2%." in text
    assert "group" not in text.replace("Group-walk", "")
