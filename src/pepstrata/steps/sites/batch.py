"""PSMs with the same modifications to place, as the arrays of a lattice."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from pepstrata.domain.modifications import SAME_MASS
from pepstrata.spectra.fragments import PHOSPHATE, Bonds
from pepstrata.stats.arrays import Bools, Floats, Ints
from pepstrata.stats.localization.evidence import KnownBonds, Weights
from pepstrata.stats.localization.lattice import Lattice, states_of
from pepstrata.steps.sites.ions import Fragmentation, Matched, Sides, bonds_and_peaks

_KNOWN, _CERTAIN = 0.98, 0.999  # the probability of a state that is learned from, and of one that may claim a peak
_TIE = 1e-6  # the engine's placement wins a tie


@dataclass(frozen=True)
class Batch:
    """`candidates` has `psm` and `kind`, which index the arrays. Decoy residues are among them."""

    candidates: pl.DataFrame
    counts: list[int]
    lengths: Ints
    fold: Ints
    matched: Matched
    node: Ints  # of each matched ion, in the flattened evidence

    @classmethod
    def of(
        cls,
        psms: pl.DataFrame,
        candidates: pl.DataFrame,
        fragmentation: Fragmentation,
        expected_heights: Callable[[Bonds, Ints], Floats],
    ) -> "Batch":
        """`psms` are in order of `row`, and have their peaks and `fold`."""
        ranks = {"psm": pl.col("row"), "kind": pl.struct("mass", "shift")}
        candidates = candidates.with_columns(
            **{name: key.rank("dense").cast(pl.Int64) - 1 for name, key in ranks.items()}
        )
        kinds = candidates.unique("kind").sort("kind")
        counts, shifts = kinds["count"].to_list(), kinds["shift"].to_numpy()
        (bonds, peaks), states = bonds_and_peaks(psms), states_of(counts)
        lengths, fold = bonds.peptidoforms.lengths, psms["fold"].to_numpy()
        placed = np.zeros((psms.height, lengths.max() + 2, len(counts)), dtype=np.int64)
        placed[_indices(candidates.filter("placed"))] = 1
        bond, state = np.divmod(np.arange(len(bonds.precursor) * len(states)), len(states))
        psm, position = bonds.precursor[bond], bonds.numbers[0][bond]
        before = placed.cumsum(axis=1)[psm, position]
        held = states[state], states[-1] - states[state]
        gained = held[0] - before, held[1] - (placed.sum(axis=1)[psm] - before)
        is_phosphate = (np.abs(shifts - PHOSPHATE) < SAME_MASS).astype(np.int64)
        sides = Sides(
            bond,
            (gained[0] @ shifts, gained[1] @ shifts),
            (
                bonds.phosphates[0][bond] + gained[0] @ is_phosphate,
                bonds.phosphates[1][bond] + gained[1] @ is_phosphate,
            ),
            (held[0].sum(axis=1), held[1].sum(axis=1)),
        )
        matched = fragmentation.match(bonds, peaks, sides, expected_heights(bonds, fold))
        node = np.ravel_multi_index((psm, position, state), (*placed.shape[:2], len(states)))[matched.row]
        return cls(candidates, counts, lengths, fold, matched, node)

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self.lengths), int(self.lengths.max()) + 2, len(states_of(self.counts))

    def at_candidates(self, values: Floats) -> Floats:
        """From an array by PSM, position and kind."""
        return values[_indices(self.candidates)]

    def lattice(self, evidence: Floats | None, prior: Floats | None = None, decoys: bool = False) -> Lattice:
        """`prior` has a weight per candidate. Without `decoys`, they cannot be chosen."""
        weight = np.log(prior) if prior is not None else 0
        weight = weight + _TIE * self.candidates["placed"].to_numpy()
        log_prior = np.full((*self._shape[:2], len(self.counts)), -np.inf)
        log_prior[_indices(self.candidates)] = np.where(decoys | ~self.is_decoy, weight, -np.inf)
        return Lattice(self.counts, log_prior, np.zeros(self._shape) if evidence is None else evidence)

    @property
    def is_decoy(self) -> Bools:
        return self.candidates["is_decoy"].to_numpy()

    def evidence(self, by_fold: list[Weights]) -> Floats:
        """Of each bond in each state. A peak that another bond surely explains says little more."""
        fold = self.fold[self.node // (self._shape[1] * self._shape[2])]
        odds = np.choose(fold, [weights.odds(self.matched.features) for weights in by_fold])
        scale = np.array([weights.scale for weights in by_fold])[fold]

        def summed(odds: Floats) -> Floats:
            sums = np.bincount(self.node, scale * np.log1p(odds), int(np.prod(self._shape)))
            return np.asarray(sums, np.float64).reshape(self._shape)

        is_certain = self.lattice(summed(odds), decoys=True).state_probabilities().ravel()[self.node] > _CERTAIN
        peak, claim = self.matched.peak.astype(np.int64), odds * is_certain
        of_bond = np.unique(peak * self._shape[1] + self.node // self._shape[2] % self._shape[1], return_inverse=True)[
            1
        ]
        rivals = np.bincount(peak, claim)[peak] - np.bincount(of_bond, claim)[of_bond]
        return summed(odds / (1 + np.maximum(rivals, 0)))

    def known_bonds(self, evidence: Floats, usable: Bools) -> tuple[KnownBonds, Ints]:
        """The bonds of these PSMs whose state follows from the candidates or from the other bonds, and their folds."""
        shares = self.lattice(evidence).state_probabilities(leave_out=True)
        position = np.arange(self._shape[1])
        is_bond = (position > 0) & (position < self.lengths[:, None])
        is_known = is_bond & usable[:, None] & (shares.max(axis=2) > _KNOWN)
        psm, position = np.nonzero(is_known)
        states = states_of(self.counts).sum(axis=1) / sum(self.counts) - 0.5
        along = position / self.lengths[psm] - 0.5
        confounders = np.column_stack(
            [np.outer(values, states).ravel() for values in (along**0, along, np.sign(along))]
            + [np.tile(np.abs(states), len(psm))]
        )
        is_candidate = np.repeat(is_known.ravel(), len(states))
        ions = is_candidate[self.node]
        known = KnownBonds(
            np.repeat(np.arange(len(psm)), len(states)),
            (shares[is_known] > _KNOWN).ravel().astype(np.float64),
            confounders,
            (np.cumsum(is_candidate) - 1)[self.node[ions]],
            self.matched.features[ions].astype(np.float64),
        )
        return known, np.repeat(self.fold[psm], len(states))


def _indices(candidates: pl.DataFrame) -> tuple[Ints, Ints, Ints]:
    return candidates["psm"].to_numpy(), candidates["position"].to_numpy(), candidates["kind"].to_numpy()
