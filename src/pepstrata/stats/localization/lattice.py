"""The probabilities of all placements of a peptide's modifications, without listing the placements.

The ions of a bond depend only on how many modifications of each kind lie before it: the bond's state. So

    P(placement) ~ product over modified positions of prior(position) * exp(sum over bonds of evidence(bond, state))

is a chain, which the forward-backward algorithm sums exactly (Rabiner 1989; for peptides, Saeed et al. 2012). The work
grows with length times states, however many placements there are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pepstrata.stats.arrays import Floats, Ints

UNMODIFIED = -1


def states_of(counts: Sequence[int]) -> Ints:
    """A row per state and a column per kind. The first row has no modification, and the last has all."""
    return np.indices([count + 1 for count in counts]).reshape(len(counts), -1).T


@dataclass(frozen=True)
class Lattice:
    """Peptides that have the same number of each kind of modification. A position takes at most one."""

    counts: Sequence[int]
    log_prior: Floats  # peptide, position, kind; -inf where the kind cannot lie
    evidence: Floats  # peptide, position, state: the log likelihood of the bond after the position

    @cached_property
    def _steps(self) -> list[tuple[Ints, Ints]]:
        """For each kind, the states before and after one more of it."""
        states = states_of(self.counts)
        return [
            (np.flatnonzero(states[:, kind] < count), np.flatnonzero(states[:, kind] > 0))
            for kind, count in enumerate(self.counts)
        ]

    def _sweep(self, combine: Callable[[Floats, Floats], Floats]) -> Floats:
        """The log weight of reaching each state before each position, and after the last."""
        peptides, positions, states = self.evidence.shape
        reached = np.full((peptides, positions + 1, states), -np.inf)
        reached[:, 0, 0] = 0
        for position in range(positions):
            old, new = reached[:, position], reached[:, position].copy()
            for kind, (before, after) in enumerate(self._steps):
                new[:, after] = combine(new[:, after], old[:, before] + self.log_prior[:, position, kind, None])
            reached[:, position + 1] = new + self.evidence[:, position]
        return reached

    @cached_property
    def _forward(self) -> Floats:
        return self._sweep(np.logaddexp)

    @cached_property
    def _backward(self) -> Floats:
        """The log weight of finishing from each state after each position, without that bond's evidence."""
        remaining = np.full(self.evidence.shape, -np.inf)
        remaining[:, -1, -1] = 0
        for position in range(self.evidence.shape[1] - 1, 0, -1):
            old = remaining[:, position] + self.evidence[:, position]
            new = old.copy()
            for kind, (before, after) in enumerate(self._steps):
                new[:, before] = np.logaddexp(new[:, before], old[:, after] + self.log_prior[:, position, kind, None])
            remaining[:, position - 1] = new
        return remaining

    @property
    def _log_total(self) -> Floats:
        return self._forward[:, -1, -1]

    def site_probabilities(self) -> Floats:
        """Shaped as `log_prior`."""
        onward = self._backward + self.evidence - self._log_total[:, None, None]
        sums = [
            np.exp(self._forward[:, :-1, before] + self.log_prior[:, :, kind, None] + onward[:, :, after]).sum(axis=2)
            for kind, (before, after) in enumerate(self._steps)
        ]
        return np.stack(sums, axis=2)

    def state_probabilities(self, leave_out: bool = False) -> Floats:
        """Shaped as `evidence`. With `leave_out`, each bond is judged by the other bonds alone."""
        weight = self._forward[:, 1:] + self._backward - (self.evidence if leave_out else 0)
        weight = np.exp(weight - weight.max(axis=2, keepdims=True))
        return np.asarray(weight / weight.sum(axis=2, keepdims=True))

    def best(self) -> tuple[Ints, Floats]:
        """The kind at each position of each peptide's likeliest placement, and that placement's probability."""
        reached = self._sweep(np.maximum)
        peptides, positions, states = self.evidence.shape
        source = np.full((len(self.counts), states), -1)
        for kind, (before, after) in enumerate(self._steps):
            source[kind, after] = before
        rows, state = np.arange(peptides), np.full(peptides, states - 1)
        placement = np.empty((peptides, positions), dtype=np.int64)
        for position in reversed(range(positions)):
            sources = np.vstack([state, source[:, state]])
            weight = np.where(sources >= 0, reached[rows, position, sources], -np.inf)
            weight[1:] += self.log_prior[:, position].T
            choice = weight.argmax(axis=0)
            placement[:, position], state = choice + UNMODIFIED, sources[choice, rows]
        return placement, np.minimum(np.exp(reached[:, -1, -1] - self._log_total), 1)
