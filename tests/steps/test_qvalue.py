from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from handmade import peptide
from tabled import parsed

import pepstrata
from pepstrata.steps import qvalue


def scored(tmp_path, rows, **options):
    table = parsed(tmp_path / "a.tsv", rows, max_rank=5)
    return pepstrata.score(pepstrata.partition(table), scorer="primary", **options)


def hit(scan, name, xcorr, decoy=False, **columns):
    proteins = "rev_P1" if decoy else "P1"
    return {"spectrum": f"scan={scan}", "peptide": peptide(name), "xcorr": xcorr, "proteins": proteins, **columns}


def test_only_the_winner_of_a_spectrum_and_charge_is_counted(tmp_path, monkeypatch):
    rows = [
        *(hit(scan, scan % 3, 9.0 - scan) for scan in range(1, 5)),
        hit(1, "beaten", 7.5, decoy=True),
        hit(1, "other charge", 2.0, decoy=True, charge=3),
        hit(5, "last", 1.0),
    ]
    monkeypatch.setattr(qvalue, "REFERENCE_FDR", 0.25)
    rated = pepstrata.qvalue(scored(tmp_path, rows))
    assert rated.collect().sort("score", descending=True)["qvalue"].to_list() == [0.25, None, *[0.25] * 3, 0.4, 0.4]
    assert list(rated.meta.facts["engines"].values()) == [{"hits": 7, "beaten": 1, "psms": 4, "peptides": 0}]
    monkeypatch.setattr(qvalue, "REFERENCE_FDR", 0.34)
    (counts,) = pepstrata.qvalue(scored(tmp_path, rows)).meta.facts["engines"].values()
    assert (counts["psms"], counts["peptides"]) == (4, 3)


def test_ties_between_a_target_and_a_decoy_favour_neither(tmp_path):
    rows = [hit(scan, (scan, decoy), 1.0, decoy) for scan in range(1, 401) for decoy in (False, True)]
    table = scored(tmp_path, rows)
    winners = [pepstrata.qvalue(table, seed=seed).collect().drop_nulls("qvalue")["is_decoy"] for seed in (1, 2)]
    assert [len(own) for own in winners] == [400, 400]
    assert all(160 < own.sum() < 240 for own in winners)
    assert not winners[0].equals(winners[1])


@pytest.mark.parametrize(("decoy_share", "warned"), [(0.5, False), (0.36, True)])
def test_correct_hits_of_lower_ranks_are_no_lack_of_decoys(tmp_path, decoy_share, warned):
    """Every engine's best hit is chance. In a third of the spectra, a learned score prefers a weaker target."""
    rng = np.random.default_rng(0)
    rows = [hit(n, n, 1 + rng.random(), rng.random() < decoy_share) for n in range(1, 1801)]
    rows += [hit(row["spectrum"][5:], -n, row["xcorr"] - 0.3) for n, row in enumerate(rows[::3], start=1)]
    table = scored(tmp_path, rows)
    lifted = table.frame.with_columns(pl.col("score") + 5 * (pl.col("score") < pl.col("score").max().over("scan")))
    rated = pepstrata.qvalue(replace(table, frame=lifted.collect().lazy()))
    assert rated.collect().filter(pl.col("qvalue") <= 0.01).height >= 600
    assert rated.collect()["qvalue"].min() == pytest.approx(1 / 600, rel=0.02)
    assert any("decoys" in warning for warning in rated.meta.warnings) == warned
