import pytest

from pepstrata.domain import modifications
from pepstrata.domain.modifications import by_mass, by_name, snap, unimod_candidates, unimod_entry


@pytest.mark.parametrize(
    ("name", "mass"),
    [
        ("UNIMOD:1849", 86.036779),
        ("Benzoyl", 104.026215),
        ("lactyl", 72.021129),
        ("Succinylation (K)", 100.016044),
        ("Carbamidomethylation", 57.021464),
        ("Common Variable:Oxidation on M", 15.994915),
        ("U:Label:13C(6)15N(2)", 8.014199),
        ("Hex(1)HexNAc(1) (S)", 365.132196),
        ("MOD:00046", 79.966331),
        ("M:L-methionine sulfoxide", 15.994915),
        ("Formula:C2H2O", 42.010565),
        ("Formula:[13C2]C-2", 2.00671),
        ("Glycan:HexNAc1Hex2", 527.18502),
        ("Obs:+79.978", 79.978),
        ("INFO:seen twice|Phospho#g1(0.9)", 79.966331),
    ],
)
def test_names_and_proforma_tags(name, mass):
    assert by_name(name).mass == pytest.approx(mass, abs=1e-3 if name.startswith("Glycan") else 2e-6)


@pytest.mark.parametrize("name", ["", "*", "UNIMOD:999999", "MOD:x", "Formula:", "Formula:Qq2", "Glycan:?", "GNO:G1"])
def test_unknown_names(name):
    assert by_name(name) is None


def test_every_preferred_name_is_in_unimod():
    preferred = [*modifications._COMMON, *modifications._PREFERRED_ISOMERS]
    assert [entry.name for entry in modifications.unimod()[: len(preferred)]] == preferred


def test_rare_entries_do_not_change_the_spelling():
    assert by_mass(72.0211, "K") is None
    assert snap(72.02, "K", 0.01) == 72.02
    assert snap(42.0, "K", 0.5) == 42.010565


def test_a_delta_is_named_only_where_one_entry_is_likeliest():
    assert unimod_entry(72.0211, "K").name == "Lactylation"
    assert unimod_entry(15.9949, "M").name == "Oxidation"
    assert unimod_entry(541.0611, "R").name == "ADP-Ribosyl"
    assert unimod_entry(340.0858, "S").name == "Phosphopantetheine"
    assert unimod_entry(340.0858, "A") is None
    assert unimod_entry(72.0225, "K") is None


def test_candidates_of_a_mass_shift_come_in_order_of_preference():
    near = unimod_candidates(15.995, 0.002)
    assert near[0].name == "Oxidation"
    assert near[-1].is_substitution
    assert [entry.name for entry in unimod_candidates(79.96, 0.01, "Y")][:2] == ["Phospho", "Sulfo"]
