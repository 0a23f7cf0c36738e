import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from one_by_one import split_peptidoform
from pyteomics import proforma

from pepstrata.domain.masses import RESIDUE_MASSES
from pepstrata.domain.peptidoforms import UNPLACED, Peptidoforms, peptidoform_masses, site_at

EVERY_SITE = "[+15.9949][+1.0000]?[+42.0106]-AC[+57.0215][-17.0265]K-[-0.9840]"


def test_modifications_at_every_kind_of_site():
    assert Peptidoforms.split(pl.Series(["PEK", EVERY_SITE, "M[+15.9949]"])).modifications().rows() == [
        (1, UNPLACED, "?", 15.9949),
        (1, UNPLACED, "?", 1.0),
        (1, 0, "n", 42.0106),
        (1, 2, "C", 57.0215),
        (1, 2, "C", -17.0265),
        (1, 4, "c", -0.984),
        (2, 1, "M", 15.9949),
    ]
    sequence, deltas = split_peptidoform(EVERY_SITE)
    assert "".join(site_at(sequence, position) for position, _ in deltas) == "??nCCc"


def test_residues_carry_their_placed_modifications():
    added = Peptidoforms.split(pl.Series([EVERY_SITE])).residue_masses() - [RESIDUE_MASSES[code] for code in "ACK"]
    assert added == pytest.approx([42.0106, 39.995, -0.984])


def test_no_mass_without_known_residues():
    assert np.isnan(peptidoform_masses(pl.Series(["AXK", None, "AK", ""]))).tolist() == [True, True, False, True]
    assert Peptidoforms.split(pl.Series([], dtype=pl.String)).modifications().is_empty()
    assert peptidoform_masses(pl.Series([], dtype=pl.String)).size == 0


@st.composite
def peptidoforms(draw):
    def tag(form):
        return draw(st.just("") | st.floats(-200, 900).map(lambda delta: form.format(f"[{delta:+.4f}]")))

    residues = draw(st.text(sorted(RESIDUE_MASSES), min_size=1, max_size=8))
    return tag("{}?") + tag("{}-") + "".join(residue + tag("{}") for residue in residues) + tag("-{}")


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(peptidoforms(), min_size=1, max_size=4))
def test_masses_agree_with_pyteomics(texts):
    expected = [proforma.ProForma.parse(text).mass for text in texts]
    assert peptidoform_masses(pl.Series(texts)) == pytest.approx(expected, abs=1e-5)
