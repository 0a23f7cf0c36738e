"""Spectral libraries, read back by OpenMS."""

import numpy as np
import pytest
from pyteomics import mass
from simulated_runs import Run, peptides, write_study

import pepstrata

# OpenMS takes any modification of an MSP's first residue for a terminal one.
MADE = [peptide for peptide in peptides(proteins=40, phosphorylated=0.3) if peptide.site != 1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Run B elutes 40 s later, and alone has every tenth peptide."""
    folder = tmp_path_factory.mktemp("library")
    runs = [
        Run("A", MADE, identifies=lambda peptide: MADE.index(peptide) % 10, ms1=False),
        Run("B", MADE, identifies=lambda peptide: MADE.index(peptide) % 2 == 0, delay=40, ms1=False),
    ]
    study = write_study(folder, runs)
    pepstrata.run(**study).export(["library", "msp"], folder, spectra=study["spectra"])
    return folder


def test_openswath_reads_the_transitions_at_aligned_times(folder, peer):
    [library] = peer("openswath_library", folder / "pepstrata.library.tsv")
    assert len(library) >= len(MADE) - 2
    apexes = {peptide.sequence: peptide.apex for peptide in MADE}
    plain = [one for one in library.values() if one["sequence"] in apexes]
    assert len(plain) > len(MADE) / 2
    for one in library.values():
        assert one["stated_mz"] == pytest.approx(one["mz"], abs=1e-3)
        assert max(height for _, height in one["fragments"]) == 10_000
    for one in plain:
        sequence = one["sequence"]
        ions = [
            mass.fast_mass(part, ion_type=series, charge=charge)
            for cut in range(1, len(sequence))
            for series, part in (("b", sequence[:cut]), ("y", sequence[cut:]))
            for charge in (1, 2)
        ]
        assert all(np.abs(np.array(ions) - mz).min() < 1e-3 for mz, _ in one["fragments"])
        assert one["time"] == pytest.approx(apexes[sequence], abs=12)


def test_openms_reads_the_msp(folder, peer):
    [spectra] = peer("openms_msp", folder / "pepstrata.msp")
    assert len(spectra) >= len(MADE) - 2
    assert any("Phospho" in one["sequence"] for one in spectra)
    for one in spectra:
        assert one["stated_mz"] == pytest.approx(one["mz"], abs=1e-3)
        assert len(one["peaks"]) >= 4
