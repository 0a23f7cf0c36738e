import pytest

from pepstrata.errors import InputError
from pepstrata.samplesheet import describe_runs, gather_inputs


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "sheet.csv").write_text(text)
        return gather_inputs([], tmp_path / "sheet.csv", check_files=False)

    return read


def test_the_rows_of_a_runs_channels_are_one_entry(read):
    (entry,) = read("file,channel,sample,condition,fraction\na.pin,TMT126,x,ill,1\na.pin,127_n,y,,1\n").entries
    assert entry.columns == {
        "sample": "x; y",
        "sample:126": "x",
        "sample:127N": "y",
        "condition": "ill",
        "condition:126": "ill",
        "fraction": "1",
    }


def test_a_file_of_many_runs_has_a_row_for_each(read, tmp_path):
    inputs = read("file,run,sample,spectra,lab\nall.tsv,A=1,x,a.mzML,k\nall.tsv,B,y,b.mzML,k\n")
    (entry,) = inputs.entries
    assert entry.run is None
    assert inputs.spectra == [tmp_path / "a.mzML", tmp_path / "b.mzML"]
    samples, warnings = describe_runs("all.tsv", ["A=1", "B", "C"], entry.columns, None)
    assert samples == {
        "A=1": {"lab": "k", "sample": "x", "spectra": "a.mzML"},
        "B": {"lab": "k", "sample": "y", "spectra": "b.mzML"},
        "C": {"lab": "k"},
    }
    assert warnings == ["all.tsv: the samplesheet has no row for the run C."]
    with pytest.raises(InputError, match="holds no run 'B'"):
        describe_runs("all.tsv", ["A=1"], entry.columns, None)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a.pin,126,x,1\na.pin,TMT126,y,1", "row 3: channel 126 of a.pin is listed twice"),
        ("a.pin,126,x,1\na.pin,red,y,1", "row 3: 'red' is no channel"),
        ("a.pin,126,x,1\na.pin,127N,,1", "channel 127N has no sample"),
        ("a.pin,126,x,1\na.pin,127N,y,2", "their fraction is '1' and '2'"),
        ("a.pin,126,x,1\na.pep.xml,127N,x,2", "their fraction is '1' and '2'"),
        ("a.pin,,x,1\na.pin,,y,1", "listed twice"),
    ],
)
def test_contradicting_rows_are_refused(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"file,channel,sample,fraction\n{rows}\n")
