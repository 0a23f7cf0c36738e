import random

import polars as pl
import pytest
from one_by_one import split_peptidoform
from pyteomics import mass
from readers.synthetic import PROTON, delimited

from pepstrata.domain import modifications
from pepstrata.domain.masses import RESIDUE_MASSES
from pepstrata.domain.peptidoforms import peptidoform_masses
from pepstrata.errors import InputError
from pepstrata.readers.common.notation import C_TERM, inline, inline_column


def table(peptides, masses=None):
    rows = [{"scan": row, "peptide": peptide, "protein": "P", "xcorr": 1} for row, peptide in enumerate(peptides)]
    return delimited([row | ({"calculated_mass": masses[row["scan"]]} if masses else {}) for row in rows])


@pytest.mark.parametrize(
    ("spellings", "peptidoform", "variable"),
    [
        (
            [
                "AM[16]K",
                "AM[15.99]K",
                "K.AM+15.995K.-",
                "AM(ox)K",
                "_AM(Oxidation (M))K_",
                "AM[UNIMOD:35]K",
                "AM[147]K",
            ],
            "AM[+15.9949]K",
            "M+15.9949",
        ),
        (
            [
                "n[42.0106]SAK",
                "[+42.01]-SAK",
                "S[42.01057]AK",
                "+42.011SAK",
                "(ac)SAK",
                ".(Acetyl)SAK",
                "R.n[42]SAK2.A",
            ],
            "[+42.0106]-SAK",
            "n+42.0106",
        ),
        (["Q[-17.0265]AK", "[-17.027]-QAK", "(Gln->pyro-Glu)QAK"], "Q[-17.0265]AK", "Q-17.0265"),
        (["AGc[-0.984]", "AG-[Amidated]", "AG[-0.984]", "AG.(Amidated)"], "AG-[-0.9840]", "c-0.9840"),
        (["M[15.9949][42.0106]K", "n[42.0106]M[15.9949]K"], "[+42.0106]-M[+15.9949]K", "n+42.0106;M+15.9949"),
        (["K[42.0106]A"], "K[+42.0106]A", "K+42.0106"),
        (["AK[42.047]A"], "AK[+42.0470]A", "K+42.0470"),
        (["AS[79.97]K", "AS[80]K"], "AS[+79.9663]K", "S+79.9663"),
        (["AW[+123.45678]K"], "AW[+123.4568]K", "W+123.4568"),
    ],
)
def test_one_spelling(read, spellings, peptidoform, variable):
    for spelling in spellings:
        assert read(table([spelling]))[0].select("peptidoform", "variable_mods").row(0) == (peptidoform, variable)


@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"C": 57.021464},
        {"C": 45.987721, "K": 229.162932, "n": 229.162932},
        {"K": 8.014199, "R": 10.008269},
        {"C": 57.021464, "W": 123.4567},
    ],
)
@pytest.mark.parametrize("proton", [0, PROTON])
def test_fixed_modifications_from_masses(read, fixed, proton):
    rng = random.Random(3)
    rows = []
    for scan in range(150):
        sequence = "".join(rng.choices("ACDEFGHKLMNPQRSTVWY", k=rng.randint(6, 20)))
        weight = mass.fast_mass(sequence) + sum(fixed.get(site, 0) for site in f"n{sequence}") + proton
        weight += 15.994915 * sequence.count("M") * (scan % 2) + 300 * (scan == 7)  # and one odd peptide
        peptide = sequence.replace("M", "M[16]") if scan % 2 else sequence
        columns = {"ScanNr": scan, "ExpMass": 1000 + proton, "CalcMass": f"{weight:.5f}", "Xcorr": 1}
        rows.append({"SpecId": scan, "Label": 1, **columns, "Peptide": peptide, "Proteins": "P"})
    hits, meta = read(delimited(rows))
    assert meta.searches[0].fixed_mods == [f"{site}{delta:+.4f}" for site, delta in sorted(fixed.items())]
    assert hits["precursor_mass"].to_list() == pytest.approx([1000] * 150)
    assert set(";".join(hits["variable_mods"]).split(";")) == {"", "M+15.9949"}
    own = peptidoform_masses(hits["peptidoform"])
    assert ((hits["calculated_mass"] - pl.Series(own)).abs() > 0.001).arg_true().to_list() == [7]


def test_an_unknown_name_is_weighed_or_refused(read):
    peptides = ["AGK", "AK[Mine]GK", "AM*K"]
    masses = [mass.fast_mass("AGK"), mass.fast_mass("AKGK") + 77.7, mass.fast_mass("AMK") + 15.995]
    assert read(table(peptides, masses))[0]["peptidoform"].to_list() == ["AGK", "AK[+77.7000]GK", "AM[+15.9949]K"]
    with pytest.raises(InputError, match="'Mine' is unknown"):
        read(table(peptides[:2]))


def test_masses_that_do_not_agree(read):
    assert "do not agree" in read(table(["AGK", "AAK", "GGK"], [500, 700, 950]))[1].warnings[0]


def test_inline_column_equals_inline():
    rng = random.Random(2)
    sequences = ["".join(rng.choices("ACK", k=rng.randint(1, 5))) for _ in range(300)]
    mods = [
        [(rng.choice([*range(len(sequence) + 1), C_TERM]), f"m{number}") for number in range(rng.randint(0, 4))]
        for sequence in sequences
    ]
    listed = [(row, *mod) for row, own in enumerate(mods) for mod in own]
    column = inline_column(pl.Series(sequences), pl.DataFrame(listed, ["row", "position", "mod"], orient="row"))
    assert column.to_list() == list(map(inline, sequences, mods))


def test_modification_lookups():
    assert modifications.by_name("phospho") == modifications.by_name("UNIMOD:21") == modifications.by_mass(79.9663, "S")
    assert modifications.by_name("Common Fixed:Carbamidomethyl on C") == modifications.by_mass(57.0215, "C")
    assert modifications.by_mass(79.9663, "A") is None
    assert modifications.by_mass(-17.0265, "Q").name == "Gln->pyro-Glu"
    parts = ("ACK", [(0, 42.0106), (2, 57.0215), (4, -0.984)])
    assert split_peptidoform("[+42.0106]-AC[+57.0215]K-[-0.9840]") == parts
    assert pytest.approx(mass.std_aa_mass, abs=2e-5) == RESIDUE_MASSES
