"""Placing the modifications of one run's PSMs by their spectra."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from pepstrata.spectra.fragments import Bonds
from pepstrata.spectra.model import FragmentModel
from pepstrata.stats.arrays import Bools, Floats, Ints, group_max
from pepstrata.stats.hashing import N_FOLDS
from pepstrata.stats.localization.evidence import KnownBonds, Weights, fit_weights
from pepstrata.stats.localization.lattice import states_of
from pepstrata.steps.sites.batch import Batch
from pepstrata.steps.sites.candidates import KIND
from pepstrata.steps.sites.ions import Fragmentation

_STATES_IN_BATCH = 3000  # PSMs times states
_MAX_EXAMPLES = 2000  # PSMs to learn the ions' weights from
# Each residue starts as if it had been modified this often, as often as chance would have it.
_PRIOR_COUNT, _PRIOR_ROUNDS = 5.0, 4
_MIN_PRIOR = 0.05  # of the likeliest residue's, so that no position is certain without a peak


def place(
    psms: pl.DataFrame,
    candidates: pl.DataFrame,
    fragmentation: Fragmentation,
    model: FragmentModel,
    ion_shares: Floats | None,
    learn_residues: bool = True,
) -> Iterator[pl.DataFrame]:
    """The open candidates of PSMs of one scan type, with what their spectra say.

    That is `probability`, `chosen` and the placement's `localization_probability`. Decoy residues compete in a second
    round, so that they cost no PSM its site; it gives `chosen_with_decoys` and `probability_with_decoys`.
    """

    def heights(bonds: Bonds, fold: Ints) -> Floats:
        return fragmentation.expected_heights(bonds, model, ion_shares, fold)

    kinds = candidates.unique(["row", *KIND]).sort("row", *KIND).group_by("row", maintain_order=True)
    psms = psms.join(kinds.agg(pl.col("shift", "mass", "count")), on="row").sort("row")
    # Modifications differ in how they fragment, so each set of them has weights of its own.
    for _, alike in psms.group_by("mass", "shift", maintain_order=True):
        batches, examples = [], []
        chosen = alike.filter("is_confident").sort("tie_breaker")["row"].head(_MAX_EXAMPLES)
        for (counts,), group in alike.group_by("count", maintain_order=True):
            for part in group.iter_slices(1 + _STATES_IN_BATCH // len(states_of(counts))):
                batches.append(Batch.of(part, candidates.join(part, on="row", how="semi"), fragmentation, heights))
                examples.append(part["row"].is_in(chosen.implode()).to_numpy())
        weights = _weights(batches, examples, fragmentation.default_weights())
        evidence = [batch.evidence(weights) for batch in batches]
        priors = _priors(batches, evidence, _PRIOR_ROUNDS if learn_residues else 0)
        yield from map(_placed, batches, evidence, priors)


def _weights(batches: list[Batch], examples: list[Bools], default: Weights) -> list[Weights]:
    """For each fold, from the others."""
    parts = [
        batch.known_bonds(batch.evidence([default] * N_FOLDS), usable)
        for batch, usable in zip(batches, examples, strict=True)
    ]
    known, fold = KnownBonds.joined([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    return [fit_weights(known.only(fold != held_out), default) for held_out in range(N_FOLDS)]


def _priors(batches: list[Batch], evidence: list[Floats], rounds: int) -> list[Floats]:
    """The weight of each candidate: how readily its residue is modified, by iterative scaling.

    A decoy residue gets the mean of the candidates that lose, which it stands for.
    """
    table = pl.concat(batch.candidates for batch in batches)
    ends = np.cumsum([batch.candidates.height for batch in batches])[:-1]
    residue = table.select(pl.struct("kind", "site", "is_last").rank("dense") - 1).to_series().to_numpy()
    kind, placed, is_decoy, vote = (table[name].to_numpy() for name in ("kind", "placed", "is_decoy", "vote"))
    prior: Floats = np.ones(table.height)

    def modified(likelihoods: Sequence[Floats | None]) -> Floats:
        parts = zip(batches, likelihoods, np.split(prior, ends), strict=True)
        shares = [
            batch.at_candidates(batch.lattice(given, weights).site_probabilities()) for batch, given, weights in parts
        ]
        return np.asarray(np.bincount(residue, np.concatenate(shares) * vote)[residue] + _PRIOR_COUNT)

    for _ in range(rounds):
        prior = prior * modified(evidence) / modified([None] * len(batches))
        highest = group_max(kind, prior * ~is_decoy, kind.max() + 1)[kind]
        prior = np.maximum(prior / highest, _MIN_PRIOR).round(3)
    loses = ~is_decoy & ~placed
    mean = (np.bincount(kind, prior * loses) + 1) / (np.bincount(kind, loses) + 1)
    return np.split(np.where(is_decoy, mean.round(3)[kind], prior), ends)


def _placed(batch: Batch, evidence: Floats, prior: Floats) -> pl.DataFrame:
    real, with_decoys = (batch.lattice(evidence, prior, decoys) for decoys in (False, True))
    psm, position, kind = (batch.candidates[name].to_numpy() for name in ("psm", "position", "kind"))
    (placement, probability), (rival, rival_probability) = real.best(), with_decoys.best()
    return batch.candidates.drop("psm", "kind").with_columns(
        prior=prior,
        probability=batch.at_candidates(real.site_probabilities()).round(6),
        chosen=placement[psm, position] == kind,
        localization_probability=probability[psm].round(6),
        site_probability_with_decoys=batch.at_candidates(with_decoys.site_probabilities()).round(6),
        chosen_with_decoys=rival[psm, position] == kind,
        probability_with_decoys=rival_probability[psm].round(6),
    )
