import numpy as np
import polars as pl
import pytest
from pyteomics import mass
from simulated_spectra import fragments

from pepstrata.spectra.fragments import ION_TYPES, Bonds
from pepstrata.spectra.intensities import Examples, IntensityModel, Prediction, common_modifications
from pepstrata.spectra.peak_lists import Accuracy, PeakLists
from pepstrata.spectra.similarity import Background, Matches, cosine, features

PHOSPHATE = 79.9663


def lists(mz, intensity):
    return PeakLists.of(*(pl.Series(values, dtype=pl.List(pl.Float32)) for values in (mz, intensity)))


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        *((name, name) for name in ("a", "b", "c", "y", "b-H2O", "y-H2O", "b-NH3", "y-NH3")),
        ("z", "z-dot"),
        ("y3+", "y"),
    ],
)
def test_ions_agree_with_pyteomics(name, theirs):
    kind = ION_TYPES[name]
    found = Bonds.of(pl.Series(["GK", "R", "PEPTK"]), np.array([3, 3, 3])).mz([name])[1:, 0]
    parts = ["PEPTK"[:bond] if kind.n_terminal else "PEPTK"[bond:] for bond in range(1, 5)]
    assert found == pytest.approx([mass.fast_mass(part, theirs, kind.charge) for part in parts], abs=1e-5)


def test_only_ions_with_a_phosphate_lose_it_and_none_outcharges_its_precursor():
    bonds = Bonds.of(pl.Series([f"AS[+{PHOSPHATE}]GK"]), np.array([1]))
    b, lost, doubly = bonds.mz(["b", "b-H3PO4", "y2+"]).T
    assert b - lost == pytest.approx([np.nan, 97.9769, 97.9769], abs=1e-4, nan_ok=True)
    assert np.isnan(doubly).all()
    y, lost, lost_doubly = (
        Bonds.of(pl.Series([f"AS[+{PHOSPHATE}]GK"]), np.array([3])).mz(["y", "y-H3PO4", "y-H3PO4 2+"]).T
    )
    assert y - lost == pytest.approx([97.9769, np.nan, np.nan], abs=1e-4, nan_ok=True)
    assert (lost[0], lost_doubly[0]) == pytest.approx((273.1557, 137.0815), abs=1e-3)


def test_an_ion_takes_the_highest_peak_of_its_own_spectrum():
    peaks = lists([[100.0, 100.2, 100.4, 101.0], [], [100.1]], [[1, 5, 2, 9], [], [3]])
    found = peaks.highest_within(np.array([0, 1, 2, 0, 0]), np.array([100.1, 100.1, 100.1, 200.0, np.nan]), 0.5)
    assert found.tolist() == [1, -1, 4, -1, -1]
    assert peaks.ranks.tolist() == [4, 2, 3, 1, 1]


def test_features_of_a_hand_computed_spectrum():
    bonds = Bonds.of(pl.Series(["GASK", "WWWR"]), np.array([2, 2]))
    (_, b2, _), (y3, y2, _) = bonds.mz(["b", "y"])[:3].T
    peaks = lists([[b2, y2, y3, 900.0]], [[4, 16, 16, 64]])
    matches = Matches.of(bonds, ["b", "y"], peaks, np.array([0, 0]), Accuracy([0.0], [0.0], [0.002]))
    found = features(matches, Background(peaks.mz), None)
    expected = {
        "b ions": 1,
        "y ions": 2**0.5,
        "bonds covered": 2 / 3,
        "complementary pairs": 1,
        "consecutive y ions": 1,
        "consecutive b ions": 0,
        "explained intensity": 0.6,
        "explained root intensity": (10 / 18) ** 0.5,
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)
    assert not any(found[name][1] for name in expected)
    assert all(np.isfinite(values).all() for values in found.values())


def features_of(peptidoforms, ion_types, mz, predicted=None):
    """Of candidates for one spectrum, whose peaks all have the intensity 1."""
    bonds, peaks = (
        Bonds.of(pl.Series(peptidoforms), np.full(len(peptidoforms), 2)),
        lists([sorted(mz)], [[1] * len(mz)]),
    )
    matches = Matches.of(bonds, ion_types, peaks, np.zeros(len(peptidoforms), int), Accuracy([0.0], [0.0], [0.002]))
    return features(matches, Background(peaks.mz), predicted)


def y_ions(sequence, *numbers):
    return [mass.fast_mass(sequence[-number:], "y", 1) for number in numbers]


def test_a_run_of_ions_ends_at_a_gap_and_at_the_peptides_end():
    found = features_of(["GASVDEK"] * 2, ["b", "y"], y_ions("GASVDEK", 1, 2, 4, 6))
    assert found["y ions"].tolist() == [2, 2]
    assert found["consecutive y ions"].tolist() == [1, 1]


def test_a_peak_that_two_ions_fit_counts_once():
    # b2 and y1 have the same mass here.
    found = features_of(["GA[+18.0470]VK"], ["b", "y"], [*y_ions("GAVK", 1), 900.0, 901.0, 902.0])
    assert (found["b ions"][0], found["y ions"][0]) == (1, 1)
    assert (found["explained intensity"][0], found["ten highest peaks explained"][0]) == (0.5, 1)


def test_the_spectral_angle_and_the_strong_ions_that_are_missing():
    heights = np.array([[0.1, 0.5], [0.1, 0.7], [0.0, 0.24**0.5]])  # b and y of each bond; they have length 1
    found = features_of(["GASK"], ["b", "y"], y_ions("GASK", 3), Prediction(heights, heights))
    assert found["spectral angle"][0] == pytest.approx(1 / 3)  # a cosine of 0.5 is 60 of 90 degrees
    assert (found["strong ions seen"][0], found["strong ions missing"][0]) == (1, 2)


def test_the_packaged_model_knows_that_proline_breaks_the_bond_before_it():
    bonds, fold = Bonds.of(pl.Series(["SAVEDPLGTK"] * 3), np.full(3, 2)), np.arange(3)
    model = IntensityModel.packaged(common_modifications(bonds), ["b", "y"])
    heights = model.predict(bonds, np.zeros((3, 2)), np.ones((27, 2), bool), fold).height[:, 1].reshape(3, 9)
    assert (heights[:, 4] > 2 * heights[:, 5]).all()


def test_intensities_are_learned_and_never_from_a_peptides_own_fold():
    rng = np.random.default_rng(1)
    sequences = ["".join(rng.choice(list("ADEFGLPSV"), 7)) + "K" for _ in range(300)]
    bonds, fold, shares = Bonds.of(pl.Series(sequences), np.full(300, 2)), np.arange(300) % 3, np.zeros((300, 2))
    heights = np.sqrt(np.concatenate([fragments(sequence)[1].reshape(2, -1).T for sequence in sequences]))
    own = fold[bonds.precursor] == 0
    garbled = np.where(own[:, None], rng.random(heights.shape), heights)
    packaged = IntensityModel.packaged(common_modifications(bonds), ["b", "y"])
    examples = (Examples.of(bonds, packaged.modifications, shares, seen, fold) for seen in (heights, garbled))
    first, second = (
        packaged.trained(one, 400, 0.008).predict(bonds, shares, heights > 0, fold).height for one in examples
    )
    assert np.median(cosine(bonds, heights, first)) > 0.99 > np.median(cosine(bonds, heights, heights * 0 + 1))
    assert np.array_equal(first[own], second[own])
    assert not np.allclose(first[~own], second[~own], atol=0.01)
