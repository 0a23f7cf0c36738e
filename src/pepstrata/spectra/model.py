"""All that a study's confident PSMs teach about its spectra. It survives JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pepstrata.spectra.intensities import IntensityModel
from pepstrata.spectra.peak_lists import Accuracy
from pepstrata.stats.arrays import Floats
from pepstrata.tables.models import model_from_json, model_json


@dataclass(frozen=True)
class Acquisition:
    """The spectra of one run that share their mass analyser and activation."""

    accuracy: Accuracy
    ion_shares: dict[str, float]  # of the matched intensity, by ion type

    def shares_of(self, ion_types: Sequence[str]) -> Floats:
        return np.array([self.ion_shares[name] for name in ion_types])


@dataclass(frozen=True)
class FragmentModel:
    ion_types: list[str] = field(default_factory=list)
    acquisitions: dict[str, dict[str, Acquisition]] = field(default_factory=dict)  # by run and scan type
    intensities: IntensityModel | None = None  # None if there is too little to learn from
    left_out: dict[str, list[str]] = field(default_factory=dict)  # run -> the searches that must not use its spectra
    seed: int = 0  # of the folds
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        return model_json(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "FragmentModel":
        return model_from_json(cls, text)
