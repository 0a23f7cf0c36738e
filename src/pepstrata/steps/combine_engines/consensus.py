"""The default way to combine: one model over all engines' scores and protein support, in the scorers' folds."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, best_per_group
from pepstrata.stats.hashing import mix
from pepstrata.stats.learning import models as learning
from pepstrata.stats.learning.odds import OddsScale
from pepstrata.stats.threads import map_ahead
from pepstrata.steps.combine_engines.features import AgreementCheck, Feature, Support, SupportCounter, engine_features
from pepstrata.steps.combine_engines.hits import HitReader, Hits
from pepstrata.steps.combine_engines.psms import FinalRates
from pepstrata.steps.common.error_rates import ScoresByClass, rate_curves
from pepstrata.tables.frames import BATCH_ROWS, numbered
from pepstrata.tables.shards import Shards
from pepstrata.tables.table import Meta

_MAX_TRAINING = 200_000
_MAX_FOR_ODDS = 20_000
_ENGINE_SCORE = learning.Belief(1.0, 0.5)  # it is the log odds already, or else on a like scale


@dataclass(frozen=True)
class Consensus:
    """What is learned from the whole study. Without a model, hits keep their engines' scores."""

    scales: dict[str, OddsScale] = field(default_factory=dict)  # for the searches whose scores are not log odds
    share_decoys: Bools | None = None  # a matrix of searches, if there are several
    support: Support | None = None
    model: learning.Model | None = None

    def choose(self, hits: Hits, reader: HitReader) -> tuple[Ints, Floats]:
        """Score every hit again in the light of the others. Returns the row and the score of each spectrum's best."""
        hits = self.as_odds(hits, reader.searches)
        score = hits.score
        if self.model:
            features, score = self.features(hits, reader.searches), np.empty(len(score))
            for start in range(0, len(score), BATCH_ROWS):
                batch = np.arange(start, min(start + BATCH_ROWS, len(score)))
                sequences = reader.graph.keys[hits.sequence[batch]]
                score[batch] = self.model.predict(_matrix(features, batch), sequences, reader.settings.seed)
        rows = best_per_group(hits.spectrum, score, hits.tie_breaker)
        return rows, score[rows]

    def as_odds(self, hits: Hits, searches: list[str]) -> Hits:
        if not self.scales:
            return hits
        score = hits.score.copy()
        for name, scale in self.scales.items():
            rows = hits.search == searches.index(name)
            score[rows] = scale.odds(score[rows])
        return replace(hits, score=score)

    def features(self, hits: Hits, searches: list[str]) -> dict[str, Feature]:
        return {
            "engine score": lambda rows: hits.score[rows],
            **({} if self.share_decoys is None else engine_features(hits, searches, self.share_decoys)),
            **(self.support.features(hits) if self.support else {}),
        }


def _matrix(features: dict[str, Feature], rows: Ints) -> Floats:
    return np.array([feature(rows) for feature in features.values()], dtype=np.float32).T


def train(shards: Shards, reader: HitReader, meta: Meta) -> tuple[Consensus, list[str], dict[str, Any]]:
    """The consensus, warnings and facts, from summaries of all runs and a bounded sample of spectra."""
    searches, settings = reader.searches, reader.settings
    several = len(searches) > 1
    # Percolator and its like have fitted their scores to these decoys already.
    final = not several and any(search.learned for search in meta.searches)
    supported = settings.protein_support and bool(searches) and not final
    unlearned = {"kind": "single", "agreement": False, "protein_support": False}
    if not (several or supported):
        return Consensus(), [], unlearned
    consensus = Consensus(_fit_scales(shards, reader, meta) if several else {})
    agreement, counter, parts = AgreementCheck(searches), SupportCounter(searches, reader.graph), []
    n_hits = np.uint64(shards.n_hits)
    for hits in map_ahead(lambda shard: consensus.as_odds(reader.read(shard)[0], searches), shards):
        if several:
            agreement.add(hits)
        if supported:
            counter.add(hits)
        parts.append(hits[mix(hits.spectrum_key, settings.seed) % n_hits < _MAX_TRAINING])
    sample = Hits.concat(parts)
    share_decoys, warnings = agreement.share_decoys(sample) if several else (None, [])
    support, remarks = counter.support(meta.decoy_tags, settings.decoy_ratio) if supported else (None, [])
    warnings += remarks
    if not (several or support):
        return consensus, warnings, unlearned
    learned = replace(consensus, share_decoys=share_decoys, support=support)
    features = learned.features(sample, searches)
    try:
        model = _fit_model(sample, features, reader)
    except learning.NoModelError as reason:
        unused = " and ".join(name for name, used in (("agreement", several), ("protein support", support)) if used)
        warnings.append(f"Hits keep the score that the scorer gave them, without {unused}, because {reason}.")
        return consensus, warnings, unlearned
    facts = {
        "kind": "learned",
        "importance": {name: round(share, 4) for name, share in zip(features, model.importance, strict=True)},
        "agreement": share_decoys is not None and bool(share_decoys.sum() > len(searches)),
        "protein_support": support is not None,
    }
    return replace(learned, model=model), warnings, facts


def _fit_scales(shards: Shards, reader: HitReader, meta: Meta) -> dict[str, OddsScale]:
    """A scale for each search that has no learned score, from evenly spaced hits."""
    samples: dict[str, list[Hits]] = {name: [] for name in reader.searches if not meta.log_odds[name]}
    sizes, seen = dict.fromkeys(reader.searches, 0), dict.fromkeys(samples, 0)
    for shard in shards:
        for (_, name), size in shard.sizes.items():
            sizes[name] += size
    for shard in shards if samples else ():
        hits = reader.read(shard)[0]
        for name, parts in samples.items():
            rows, step = np.flatnonzero(hits.search == reader.searches.index(name)), 1 + sizes[name] // _MAX_FOR_ODDS
            parts.append(hits[rows[-seen[name] % step :: step]])
            seen[name] += len(rows)
    joined = {name: Hits.concat(parts) for name, parts in samples.items() if seen[name]}
    return {name: OddsScale.fit(own.score, own.is_decoy, reader.settings.decoy_ratio) for name, own in joined.items()}


def _fit_model(hits: Hits, features: dict[str, Feature], reader: HitReader) -> learning.Model:
    """A linear model. On the reference data, trees add nothing here."""
    seed, ratio = reader.settings.seed, reader.settings.decoy_ratio
    rows = np.lexsort((hits.search, hits.tie_breaker))
    spectra, sequences = mix(hits.spectrum[rows].astype(np.uint64), seed), reader.graph.keys[hits.sequence[rows]]
    sample = learning.Sample.of(
        _matrix(features, rows), hits.is_decoy[rows], spectra, sequences, sequences, seed, ratio
    )
    return learning.train(sample, hits.score[rows], {0: _ENGINE_SCORE}, trees=False)


def final_rates(chosen: Shards, settings: Settings) -> FinalRates:
    """Count the decoys among the chosen hits of all runs."""

    def score_and_class(psms: pl.DataFrame) -> tuple[Floats, Ints]:
        return psms["score"].to_numpy(), psms.select(numbered("class", chosen.classes)).to_series().to_numpy()

    scores, n_repeats = ScoresByClass(), 0
    for psms in map_ahead(lambda shard: shard.read(["score", "class", "is_decoy", "is_repeat"]), chosen):
        n_repeats += int(psms["is_repeat"].sum())
        psms = psms.remove("is_repeat")
        score, classes = score_and_class(psms)
        scores.add(score, psms["is_decoy"].to_numpy(), classes)
    curves = rate_curves(scores.rankings(), settings)

    def columns(psms: pl.DataFrame) -> dict[str, Floats]:
        return vars(curves.rates(*score_and_class(psms)))

    return FinalRates(["score", "class"], columns, n_repeats)
