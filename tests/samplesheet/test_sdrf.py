import pytest

from pepstrata.errors import InputError
from pepstrata.samplesheet import Sdrf

TEXT = """\
Source Name|characteristics[Disease]|characteristics[age]|comment[label]|comment[instrument]|\
comment[fraction identifier]|comment[technical replicate]|comment [data file]|factor value[disease]
p2|carcinoma|not available|NT=TMT127|AC=MS:1001911;NT=Q Exactive|03|1|plex.1.RAW|tumour
p1|normal|Not Applicable|NT=TMT126|NT=Q Exactive;AC=MS:1001911|03|1|plex.1.RAW|control
p3|normal|40Y|label free sample|timsTOF|1|2|C:\\data\\Solo.d.zip|
""".replace("|", "\t")


def read(tmp_path, text):
    (tmp_path / "sdrf.tsv").write_text(text)
    return Sdrf.read(tmp_path / "sdrf.tsv")


def test_a_multiplexed_run(tmp_path):
    assert read(tmp_path, TEXT).columns_for("plex.1") == {
        "sample": "p1; p2",
        "label": "TMT126; TMT127",
        "instrument": "Q Exactive",
        "fraction": "03",
        "replicate": "1",
        "disease": "control; tumour",
        "condition": "control; tumour",
        "sample:126": "p1",
        "sample:127": "p2",
        "condition:126": "control",
        "condition:127": "tumour",
    }


def test_runs_are_matched_by_stem(tmp_path):
    sdrf = read(tmp_path, TEXT)
    assert [sdrf.columns_for(run)["age"] for run in ("Solo", "solo", "Solo.mzML")] == ["40Y"] * 3
    assert sdrf.columns_for("plex") is None


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="no header row with the SDRF column"):
        read(tmp_path, "file\na.pin\n")
    with pytest.raises(InputError, match="different samples"):
        read(tmp_path, "source name\tcomment[data file]\n1\tx/a.raw\n2\ty/a.raw\n")


def test_curated_files(shared_data):
    files = [Sdrf.read(path) for path in sorted((shared_data / "formats" / "sdrf").iterdir())]
    assert [len(sdrf.runs) for sdrf in files] == [27, 60]
    assert files[0].columns_for("UPS1_12500amol_R2")["replicate"] == "2"
    assert files[1].columns_for("2509_10")["instrument"] == "Orbitrap Elite"
