"""The default scorer: each hit's log odds of being correct, learned from the other folds.

Hits with a spectrum get a model of their own, which has the spectrum's features too. Both give log odds, so runs
with and without spectra share one list.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.options.core import REFERENCE_FDR
from pepstrata.stats.arrays import Floats
from pepstrata.stats.learning import mixture
from pepstrata.stats.learning import models as learning
from pepstrata.steps.score import primary
from pepstrata.steps.score.features import (
    BELIEFS,
    CALIBRATED,
    PRIMARY,
    SPECTRUM_PREFIX,
    SPECTRUM_SCORE,
    candidate_features,
    feature_table,
    spectrum_features,
)
from pepstrata.steps.score.scorer import Fit, bounded_sample
from pepstrata.tables.search import Search

_MAX_TRAINING = 200_000
_MAX_FOR_START = 15_000
_CHUNK = 100_000
_MIN_FOR_LOWER_RANKS = 300  # confident peptides
_MIN_WITH_SPECTRA = 0.95  # the share of hits, for a score that those without a spectrum cannot be compared with
# This choice sees the decoys that later measure it, so the spectra must gain more than luck can.
_MIN_LIKELIHOOD_GAIN = 3.0  # natural logarithm
_MIN_PEPTIDE_GAIN = 5


def _sample(hits: pl.DataFrame, names: list[str], settings: Settings) -> learning.Sample:
    is_decoy, *keys = (hits[name].to_numpy() for name in ("is_decoy", "spectrum_key", "peptide_key", "sequence_key"))
    x = feature_table(hits, names).to_numpy()
    return learning.Sample.of(x, is_decoy, keys[0], keys[1], keys[2], settings.seed, settings.decoy_ratio)


def _unbiased(hits: pl.DataFrame, names: list[str]) -> list[str]:
    """Leave out features that are known for one label more than for the other, as in some separate searches."""
    known = feature_table(hits, names).select(pl.all().is_not_null())
    decoys, targets = (known.filter(side).mean().row(0) for side in (hits["is_decoy"], ~hits["is_decoy"]))
    uneven = {name for name, a, b in zip(names, decoys, targets, strict=True) if abs((a or 0) - (b or 0)) > 0.5}
    if uneven & CALIBRATED:
        uneven |= CALIBRATED
    return [name for name in names if name == PRIMARY or name not in uneven]


def train(hits: pl.LazyFrame, searches: list[Search], settings: Settings) -> Fit:
    table = bounded_sample(hits, _MAX_TRAINING, settings.seed)
    ranked = (table["rank"] > 1).any() and not all(search.learned for search in searches)
    if not ranked or _enough_for_lower_ranks(table, settings):
        return _train(hits, table, searches, settings)
    hits = hits.filter(pl.col("rank") <= 1)
    fit = _train(hits, bounded_sample(hits, _MAX_TRAINING, settings.seed), searches, settings)
    return replace(fit, first_rank_only=True)


def _enough_for_lower_ranks(table: pl.DataFrame, settings: Settings) -> bool:
    """A model from few peptides is too rough to overrule the engine's order: it loses more spectra than it wins."""
    sample = _sample(table, [PRIMARY], settings)
    return sample.confident(table["primary_score"].to_numpy()) >= _MIN_FOR_LOWER_RANKS


def _train(hits: pl.LazyFrame, table: pl.DataFrame, searches: list[Search], settings: Settings) -> Fit:
    """`table` is the bounded sample of the hits."""
    of_spectra = spectrum_features(table.columns)
    final = table.is_empty() or all(search.learned for search in searches)
    if final:
        fit = primary.train(hits, searches, settings)
    else:
        fit = _fit(table, candidate_features(table, searches), searches, settings)
    if table.is_empty() or not of_spectra:
        return fit
    has_spectrum = pl.col(of_spectra[0]).is_not_null()
    share = table[of_spectra[0]].count() / table.height
    if share < 1:
        table = bounded_sample(hits.filter(has_spectrum), _MAX_TRAINING, settings.seed)
    if share < _MIN_WITH_SPECTRA and table.height and not (final or fit.gives_log_odds):
        # A single score has to become log odds, or the hits without a spectrum could not share a list with the rest.
        as_odds = _fit(table, fit.model.get("features", [PRIMARY]), searches, settings)
        with_spectra = _with_spectra(as_odds, table, share, searches, settings)
        spectra = with_spectra.facts["spectra"]
        return with_spectra if spectra["used"] else replace(fit, facts=fit.facts | {"spectra": spectra})
    return _with_spectra(fit, table, share, searches, settings) if table.height else fit


def _fit(table: pl.DataFrame, features: list[str], searches: list[Search], settings: Settings) -> Fit:
    names = _unbiased(table.head(_MAX_FOR_START), features)
    start = PRIMARY if PRIMARY in names else names[0]
    if all(search.learned for search in searches):  # that score has seen these decoys, so a new model must not use it
        names = [name for name in names if name != PRIMARY]
        # A fragment model of format version 2 may lack the intensities.
        start = SPECTRUM_SCORE if SPECTRUM_SCORE in names else SPECTRUM_PREFIX + "matches beyond chance"
    column, sign = learning.best_single(_sample(table.head(_MAX_FOR_START), names, settings), names.index(start))
    sample = _sample(table, names, settings)
    # An engine's score has no known unit, but is sure to matter.
    beliefs = {
        place: learning.Belief(0, np.inf) for place, name in enumerate(names) if name == PRIMARY or place == column
    }
    beliefs |= {place: BELIEFS[name] for place, name in enumerate(names) if name in BELIEFS}
    try:
        model = learning.train(sample, learning.single_score(sample.x[:, column], sign), beliefs)
    except learning.NoModelError as reason:
        name = searches[0].primary if names[column] == PRIMARY else names[column]
        return Fit(
            {} if names[column] == PRIMARY else {"features": [name], "sign": sign},
            {"kind": "single", "score": name},
            [f"{searches[0].display_name}: hits are ranked by {name} alone, because {reason}."],
        )
    importance = {name: round(share, 4) for name, share in zip(names, model.importance, strict=True) if share}
    facts = {"kind": "learned", "importance": importance, "trees": any(model.trees)}
    return Fit({"features": names, "folds": asdict(model)}, facts)


def _with_spectra(plain: Fit, table: pl.DataFrame, share: float, searches: list[Search], settings: Settings) -> Fit:
    """The better of the plain fit and one with the spectra, on the `share` of hits that have one."""
    fit = _fit(table, [*candidate_features(table, searches), *spectrum_features(table.columns)], searches, settings)
    sample = _sample(table, [PRIMARY], settings)
    scores = [_scores(table, own.model, settings) for own in (plain, fit)]
    both_odds = plain.gives_log_odds and fit.gives_log_odds
    if both_odds:
        # The likelihood rests on all hits, where the length of a short list rests on one or two decoys.
        rows = sample.best(scores[0])
        before, after = (mixture.loss(score[rows], sample.is_decoy[rows], settings.decoy_ratio) for score in scores)
        used = before - after > _MIN_LIKELIHOOD_GAIN
    else:
        before, after = map(sample.confident, scores)
        used = bool(after - before > max(_MIN_PEPTIDE_GAIN, np.sqrt(before) / 2) and share >= _MIN_WITH_SPECTRA)
    without, with_them = (sample.confident(score, fdrs=[REFERENCE_FDR]) for score in scores)
    facts = {"spectra": {"used": used, "hits": table.height, "without": int(without), "with": int(with_them)}}
    if not used:
        return replace(plain, facts=plain.facts | facts)
    model = fit.model | {"without_spectra": plain.model} if both_odds else fit.model
    return Fit(model, fit.facts | facts, fit.warnings)


def _scores(hits: pl.DataFrame, model: dict[str, Any], settings: Settings) -> Floats:
    if not model:
        return hits["primary_score"].to_numpy()
    if "sign" in model:
        return learning.single_score(feature_table(hits, model["features"]).to_numpy()[:, 0], model["sign"])
    trained, parts = learning.Model(**model["folds"]), list[Floats]([np.empty(0)])
    for part in hits.iter_slices(_CHUNK):
        x = feature_table(part, model["features"]).to_numpy()
        parts.append(trained.predict(x, part["sequence_key"].to_numpy(), settings.seed))
    return np.concatenate(parts)


def apply(hits: pl.DataFrame, model: dict[str, Any], settings: Settings) -> dict[str, Any]:
    if "without_spectra" not in model:
        return {"score": _scores(hits, model, settings)}
    of_spectra, score = spectrum_features(hits.columns), np.empty(hits.height)
    known = hits[of_spectra[0]].is_not_null().to_numpy() if of_spectra else np.zeros(hits.height, dtype=bool)
    for rows, own in ((known, model), (~known, model["without_spectra"])):
        score[rows] = _scores(hits.filter(rows), own, settings)
    return {"score": score}
