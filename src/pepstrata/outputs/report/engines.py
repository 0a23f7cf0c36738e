"""Engines alone and together, and what their scorers relied on."""

from collections import Counter
from typing import Any

import polars as pl

from pepstrata.outputs.summary_text import search_titles
from pepstrata.tables.results import Results
from pepstrata.tables.table import Meta

_MAX_FEATURES = 10
_MAX_COMBINATIONS = 15
_MAX_TUNED_ROWS = 120
_MAX_RUNS = 20


def engines(results: Results) -> dict[str, Any]:
    """What each search held and found alone, and the accepted PSMs and peptides of each set of engines."""
    meta = results.meta
    searches = []
    for name, title in search_titles(meta.searches).items():
        own = [search for search in meta.searches if search.name == name]
        searches.append(
            {
                "name": title,
                "versions": sorted({search.engine_version for search in own if search.engine_version}),
                "runs": len({run for search in own for run in search.runs}),
                "hits": sum(search.hits for search in own),
                "decoys": sum(search.decoys for search in own),
                "dropped": sorted(sum((Counter(search.dropped) for search in own), Counter[str]()).items()),
                "alone": meta.facts.get("engines", {}).get(name),
            }
        )
    names = sorted({search.engine for search in meta.searches})
    overlap = _overlap(results, names) if len(names) > 1 else []
    return {
        "searches": searches,
        "names": names,
        "overlap": overlap[:_MAX_COMBINATIONS],
        "left_out": len(overlap[_MAX_COMBINATIONS:]),
    }


def _overlap(results: Results, names: list[str]) -> list[dict[str, Any]]:
    """Each set of engines, as a bit for each. A peptide has the engines of all its accepted PSMs."""
    bits = pl.sum_horizontal(
        pl.col("engines").list.contains(name).cast(pl.UInt64) * pl.lit(1 << bit, pl.UInt64)
        for bit, name in enumerate(names)
    )
    psms = results.psms.filter("accepted").select("peptide_id", bits=bits)
    peptides = psms.group_by("peptide_id").agg(pl.col("bits").bitwise_or())
    peptides = peptides.join(results.peptides.filter("accepted").select("peptide_id"), on="peptide_id", how="semi")
    n_psms, n_peptides = (Counter(dict(frame.group_by("bits").len().collect().rows())) for frame in (psms, peptides))
    return [
        {
            "engines": [name for bit, name in enumerate(names) if value >> bit & 1],
            "psms": n_psms[value],
            "peptides": n_peptides[value],
        }
        for value in sorted(n_psms.keys() | n_peptides.keys(), key=lambda value: (-n_psms[value], value))
    ]


def models(meta: Meta) -> list[dict[str, Any]]:
    """Each search's scorer and the consensus: the largest shares of a model, or the tuned weights or cut-offs."""
    named = sorted(meta.facts.get("scorers", {}).items())
    if meta.facts.get("consensus", {}).get("importance"):
        named.append(("consensus", meta.facts["consensus"]))
    described, titles = [], search_titles(meta.searches) | {"consensus": "Consensus"}
    for name, facts in named:
        shares = sorted(facts.get("importance", {}).items(), key=lambda item: (-item[1], item[0]))
        tuned = _tuned(facts)
        described.append(
            {
                "name": titles.get(name, name),
                "scores": facts.get("scores") or [facts.get("score", "its primary score")],
                "shares": shares[:_MAX_FEATURES],
                "used_retention": any("retention" in feature for feature, _ in shares),
                "rest": [share for _, share in shares[_MAX_FEATURES:]],
                "tuned": tuned[:_MAX_TUNED_ROWS],
                "left_out": len(tuned[_MAX_TUNED_ROWS:]),
                "what": "cut-offs" if "cutoffs" in facts else "weights",
            }
        )
    return described


def _tuned(facts: dict[str, Any]) -> list[dict[str, Any]]:
    """IDPicker's weights or SFOER's cut-offs, a row for each class and fold."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for cell in [*facts.get("weights", ()), *facts.get("cutoffs", ())]:
        if "weight" in cell:
            text = f"{cell['weight']:.3g}"
        elif cell["cutoff"] is None:
            text = "any" if cell["keeps"] == "all" else "none passes"
        else:
            text = f"{'≥' if cell['keeps'] == 'at least' else '≤'} {cell['cutoff']:.4g}"
        rows.setdefault((cell["class"], cell["fold"]), {})[cell["score"]] = text
    return [{"class": label, "fold": fold, "cells": cells} for (label, fold), cells in rows.items()]


def spectra_gain(meta: Meta) -> dict[str, Any] | None:
    """What each search gained from the spectra, and how each run's spectra were matched."""
    if not (matches := meta.facts.get("spectrum_matches")):
        return None
    titles, accuracy = search_titles(meta.searches), meta.facts.get("fragment_accuracy", {})
    scorers = sorted(meta.facts.get("scorers", {}).items())
    runs = [match | {"accuracy": accuracy.get(match["run"], [])} for _, match in sorted(matches.items())]
    runs.sort(key=lambda run: run["matched"] / max(run["spectra"], 1))
    return {
        "searches": [{"name": titles[name], **facts["spectra"]} for name, facts in scorers if "spectra" in facts],
        "model": meta.facts.get("fragment_model", {}),
        "runs": runs[:_MAX_RUNS],
        "left_out": len(runs[_MAX_RUNS:]),
    }
