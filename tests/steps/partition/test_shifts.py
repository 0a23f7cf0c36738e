import numpy as np
import polars as pl
import pytest
from one_by_one import peptidoform_mass

from pepstrata.steps.partition.shifts import mass_shifts, shift_class

PEPTIDE = "ACDEFGHLMNQSK"
MASS = peptidoform_mass(PEPTIDE)
RNG = np.random.default_rng(0)
ACCURATE = RNG.normal(0, 0.002, 300) + 1.00335 * RNG.integers(0, 3, 300)


def hits(*deltas, peptidoform=PEPTIDE):
    """The first hits score best."""
    delta = np.concatenate(deltas)
    columns = {"primary_score": -np.arange(len(delta)), "precursor_mass": MASS + delta, "calculated_mass": MASS}
    return pl.DataFrame(columns | {"peptidoform": peptidoform})


def shifts(run):
    found = mass_shifts(run)
    return found[~np.isnan(found)].round(3).tolist()


def test_a_single_shift_is_kept():
    assert shifts(hits(ACCURATE, [79.966])) == [79.966]
    assert shifts(hits(ACCURATE, [-2.016])) == [-2.016]


@pytest.mark.parametrize(
    "run",
    [
        pytest.param(hits(ACCURATE, RNG.uniform(-0.12, 0.12, 50)), id="50 ppm and isotopes"),
        pytest.param(hits(ACCURATE, RNG.uniform(-3, 3, 300)), id="accurate precursors at 3 Da"),
        pytest.param(hits(RNG.normal(0.6, 0.8, 300)), id="ion trap"),
        pytest.param(hits(RNG.uniform(-18, 18, 300)), id="wide isolation windows"),
        pytest.param(hits(ACCURATE, [-MASS]), id="0 for an unknown precursor"),
        pytest.param(hits([79.966] * 9, peptidoform=f"[+79.9663]-{PEPTIDE}"), id="already in the peptide"),
    ],
)
def test_a_closed_search_has_none(run):
    assert shifts(run) == []


def test_an_open_search_tells_deamidation_from_an_isotope():
    assert shifts(hits(ACCURATE, [0.984, 1.003, 0.02, 0.4, *[15.995] * 5])) == [0.984, 0.4, *[15.995] * 5]


def test_an_open_search_of_an_ion_trap():
    assert shifts(hits(RNG.normal(0, 0.5, 300), [80.3] * 5)) == [80.3] * 5


def test_classes_are_nominal_shifts():
    labels = hits([0.001, 1.003, 0.984, 79.966, -17.027, 1216.423]).select(shift_class()).to_series()
    assert labels.to_list() == ["no shift", "no shift", "shift +1", "shift +80", "shift -17", "shift +1216"]
