"""A frame gives what its file gives."""

import polars as pl
import pytest
import simulated_spectra

import pepstrata

COMPARED = ("scan", "peptidoform", "proteins", "score", "qvalue", "accepted")


@pytest.fixture(scope="module")
def study():
    return simulated_spectra.simulate(spectra=300)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.DataFrame.lazy, pl.DataFrame.to_arrow])
def test_a_frame_is_read_as_its_file(study, convert, tmp_path):
    pin, _ = study.write(tmp_path)
    of_file, of_frame = (pepstrata.parse(source).collect() for source in (pin, convert(study.hits)))
    columns = ("scan", "charge", "peptidoform", "proteins", "is_decoy", "primary_score", "precursor_mass")
    assert of_frame.select(columns).equals(of_file.select(columns))


def test_frames_and_files_in_one_job(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pin, _ = study.write(tmp_path)
    expected = pepstrata.run(pin).psms.select(COMPARED).collect()
    assert pepstrata.run(study.hits).psms.select(COMPARED).collect().equals(expected)
    described = pepstrata.run(samplesheet=pl.DataFrame({"file": [pin.name], "sample": ["liver"]}))
    assert described.meta.samples == {"a": {"sample": "liver"}}


def test_a_message_names_the_frame_and_no_temporary_file():
    with pytest.raises(pepstrata.InputError, match=r"^frame\.parquet: "):
        pepstrata.parse(pl.DataFrame({"a": [1], "b": [2]}))
