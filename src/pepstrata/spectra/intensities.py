"""Predicting each ion's intensity, and its chance of being seen, from the residues around its bond.

The network starts as the packaged one, which knows unlabelled tryptic peptides under HCD, and the study's confident
PSMs train it further. Heights are square roots of intensity, fitted by least squares; being seen by log loss.
"""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pepstrata.spectra.fragments import Bonds
from pepstrata.stats.arrays import Bools, Floats, Ints
from pepstrata.stats.hashing import N_FOLDS
from pepstrata.stats.learning import network, pretrained
from pepstrata.stats.threads import parallel_map

_RESIDUES = b"ACDEFGHKLMNPQRSTVWY"
_GROUPS = (b"R", b"K", b"H", b"P", b"DE", b"AFILMVWY")  # counted on each side of the bond
_AROUND = (-2, -1, 0, 1, 2, 3)  # from the residue before the bond
_MAX_MODIFICATIONS, _MIN_MODIFIED = 8, 20
_MAX_CHARGE = 5
_ENDS = 3  # ions up to this number have an input of their own
PRETRAINED_IONS = ("b", "y", "b2+", "y2+", "b3+", "y3+", "a", "b-H2O", "y-H2O", "b-NH3", "y-NH3")
PRETRAINED_MODIFICATIONS = [57, 16]
_CHUNK = 512
_LAST_NUMBERS = 10  # the inputs between those of the modifications and the ion shares
_UNSEEN_ODDS = -1.0  # that an ion is seen, of a type that the packaged network does not know

_CODES = np.full(256, len(_RESIDUES))
_CODES[list(_RESIDUES)] = np.arange(len(_RESIDUES))
_CODES[[ord("I"), ord("J")]] = _CODES[ord("L")]
_IN_GROUP = np.array([np.isin(np.arange(256), list(group)) for group in _GROUPS])


def common_modifications(bonds: Bonds) -> list[int]:
    """The nominal masses of the modifications that are frequent enough to learn from, after the packaged ones."""
    masses, counts = np.unique(np.rint(bonds.modification_masses), return_counts=True)
    order = np.argsort(-counts, kind="stable")
    common = [int(masses[i]) for i in order if masses[i] and counts[i] >= _MIN_MODIFIED]
    return list(dict.fromkeys([*PRETRAINED_MODIFICATIONS, *common]))[:_MAX_MODIFICATIONS]


@dataclass(frozen=True)
class Inputs:
    """The network's inputs, with the categories kept as column numbers until a few rows are needed."""

    columns: Ints
    width: int
    numbers: Floats

    @classmethod
    def of(cls, bonds: Bonds, modifications: list[int], ion_shares: Floats) -> "Inputs":
        """`ion_shares` has a row per precursor: how its run's scan type divides intensity among the ion types."""
        parts, owner = bonds.peptidoforms, bonds.precursor
        codes, (b, y) = _CODES[parts.residues], bonds.numbers
        charge = np.abs(bonds.charges)[owner]
        absent = len(_RESIDUES)
        categories = [
            *((np.where((b + at > 0) & (at <= y), codes.take(bonds.residue + at, mode="clip"), absent), absent + 1)
              for at in _AROUND),
            (codes[parts.offsets[owner]], absent + 1),
            (codes[parts.offsets[owner + 1] - 1], absent + 1),
            (np.minimum(charge, _MAX_CHARGE) - 1, _MAX_CHARGE),
            (np.minimum(b - 1, _ENDS), _ENDS + 1),
            (np.minimum(y - 1, _ENDS), _ENDS + 1),
        ]  # fmt: skip
        starts = np.cumsum([0, *(size for _, size in categories)])
        columns = np.array([values + start for (values, _), start in zip(categories, starts, strict=False)], np.int16)
        modified = np.array(modifications)[:, None] == np.rint(bonds.modification_masses)
        counted = (*_IN_GROUP[:, parts.residues], *modified)
        before, after = zip(*(bonds.side_sums(flags.astype(np.int32)) for flags in counted), strict=True)
        basic = np.sum([*before[:3], *after[:3]], axis=0)
        b_mass, y_mass = (np.nan_to_num(mass) for mass in bonds.side_masses)
        precursor_mz = np.maximum(b_mass + y_mass, 100) / charge
        numbers = [
            *(np.sqrt(counts) / 2 for counts in (*before, *after)),
            *(flags[bonds.residue + side] for flags in modified for side in (0, 1)),
            4 * b / (b + y) - 2,
            2 * np.log((b + y) / 12),
            np.log(b / 5),
            np.log(y / 5),
            np.clip(charge - basic, -2, 2) / 2,  # mobile protons
            2 * np.log(precursor_mz / 600),
            *(np.minimum(mass / 500, 5) - 1.5 for mass in (b_mass, y_mass)),
            *(np.minimum(mass / precursor_mz, 3) - 1 for mass in (b_mass, y_mass)),
            *(shares[owner] for shares in ion_shares.T),
        ]
        return cls(columns.T.copy(), int(starts[-1]), np.array(numbers, dtype=np.float32).T.copy())

    def dense(self, rows: Ints, dtype: type = np.float64) -> Floats:
        x: Floats = np.zeros((len(rows), self.width + self.numbers.shape[1]), dtype=dtype)
        x[np.arange(len(rows))[:, None], self.columns[rows]] = 1
        x[:, self.width :] = self.numbers[rows]
        return x


@dataclass(frozen=True)
class Prediction:
    """A row per bond and a column per ion type; 0 for an ion that cannot form."""

    height: Floats  # the square root of intensity; each precursor's have unit length
    chance: Floats  # of being seen


@dataclass(frozen=True)
class Examples:
    """Observed spectra, as the network's inputs and the outputs that it should give."""

    x: Floats
    wanted: Floats  # the heights, and then whether each ion was seen
    weights: Floats
    fold: Ints  # of each bond

    @classmethod
    def of(cls, bonds: Bonds, modifications: list[int], ion_shares: Floats, heights: Floats, fold: Ints) -> "Examples":
        """`heights` are 0 for an ion that is absent, and NaN for one that cannot form."""
        x = Inputs.of(bonds, modifications, ion_shares).dense(np.arange(len(heights)), np.float32)
        possible, heights = ~np.isnan(heights), np.nan_to_num(heights)
        # Scaled so that a long peptide's ions count as much as a short one's.
        scale = np.sqrt(bonds.total(np.ones(len(heights))) / np.maximum(bonds.total(heights**2), 1e-12))
        wanted = np.column_stack([heights * scale[bonds.precursor, None], heights > 0])
        weights = np.column_stack([4.0 * possible, possible])
        return cls(x, np.ascontiguousarray(wanted), np.ascontiguousarray(weights), fold[bonds.precursor])

    def _slope(self, outputs: Floats, rows: Ints) -> Floats:
        types = outputs.shape[1] // 2
        outputs[:, types:] = _logistic(outputs[:, types:])
        return np.asarray((outputs - self.wanted[rows]) * self.weights[rows])

    def fit(self, start: Sequence[network.Layers], steps: int, rate: float) -> list[network.Layers]:
        """Train each fold's network on the other folds."""

        def fit_fold(held_out: int) -> network.Layers:
            rows = np.flatnonzero(self.fold != held_out)
            return network.fit(start[held_out], self.x, rows, self._slope, steps, rate, pretrained.FOLD_SEED)

        return parallel_map(fit_fold, range(N_FOLDS))


@dataclass(frozen=True)
class IntensityModel:
    """A network per fold, each trained on the others. It holds only what JSON can."""

    modifications: list[int]
    shapes: list[list[int]]
    weights: list[list[str]]  # by fold and layer: base64 of half-precision numbers

    @classmethod
    def of(cls, modifications: list[int], networks: Sequence[network.Layers]) -> "IntensityModel":
        stored = [[base64.b64encode(layer.astype("<f2").tobytes()).decode() for layer in layers] for layers in networks]
        return cls(modifications, [list(layer.shape) for layer in networks[0]], stored)

    @classmethod
    def packaged(cls, modifications: list[int], ion_types: Sequence[str]) -> "IntensityModel":
        """The packaged networks, with blank weights for the modifications and ion types that are new to them."""
        known, new = len(PRETRAINED_MODIFICATIONS), len(modifications) - len(PRETRAINED_MODIFICATIONS)
        networks = []
        for first, *hidden, last in pretrained.networks("fragments"):
            # Where `Inputs.of` ends the modifications' counts before and after a bond, and those beside it.
            beside = len(first) - 1 - _LAST_NUMBERS
            after = beside - 2 * known
            before = after - len(_GROUPS) - known
            places = np.repeat([before, after, beside, len(first) - 1], [new, new, 2 * new, len(ion_types)])
            outputs = np.zeros((len(last), 2, len(ion_types)))
            outputs[-1, 1] = _UNSEEN_ODDS
            for column, name in enumerate(ion_types):
                if name in PRETRAINED_IONS:
                    outputs[:, :, column] = last.reshape(len(last), 2, -1)[:, :, PRETRAINED_IONS.index(name)]
            networks.append([np.insert(first, places, 0, axis=0), *hidden, outputs.reshape(len(last), -1)])
        return cls.of(modifications, networks)

    def trained(self, examples: Examples, steps: int, rate: float) -> "IntensityModel":
        """This model after further training."""
        return self.of(self.modifications, examples.fit(self._networks, steps, rate))

    @cached_property
    def _networks(self) -> list[network.Layers]:
        def layer(text: str, shape: list[int]) -> Floats:
            return np.frombuffer(base64.b64decode(text), "<f2").reshape(shape).astype(np.float64)

        return [list(map(layer, texts, self.shapes)) for texts in self.weights]

    def predict(self, bonds: Bonds, ion_shares: Floats, possible: Bools, fold: Ints) -> Prediction:
        """For each precursor, from the network that never saw its sequence."""
        inputs, types = Inputs.of(bonds, self.modifications, ion_shares), possible.shape[1]
        outputs = np.empty((len(possible), 2 * types))
        for held_out, layers in enumerate(self._networks):
            rows = np.flatnonzero(fold[bonds.precursor] == held_out)
            for start in range(0, len(rows), _CHUNK):
                part = rows[start : start + _CHUNK]
                outputs[part] = network.predict(layers, inputs.dense(part))
        outputs = np.asfortranarray(outputs.round(4))  # processors differ in the last bits
        height = np.maximum(outputs[:, :types], 0) * possible
        height /= np.sqrt(np.maximum(bonds.total(height**2), 1e-12))[bonds.precursor, None]
        return Prediction(height, _logistic(outputs[:, types:]) * possible)


def _logistic(odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-odds, 12))))
