"""Bad input gives the right result or an InputError."""

import random
import re
from contextlib import suppress

import polars as pl
import pytest
from readers import synthetic
from readers.synthetic import WRITERS, content, search

from pepstrata import parse
from pepstrata.errors import InputError
from pepstrata.files.text import LONGEST_LINE
from pepstrata.tables.schema import PARSED

HITS = search(4)
XML_ROOTS = [("xtandem", "bioml"), ("pepxml", "msms_pipeline_analysis")]  # one for each XML parser
JUNK = [b"", b"NaN", b"inf", b"-1", b"0", b"1e999", b"99999999999999999999", b"x", b'"', b"\t", b"\n", b"[", b"\xff"]


def damaged(data, rng):
    at = rng.randrange(len(data))
    lines = data.split(b"\n")
    line = rng.randrange(len(lines))
    word = rng.choice(list(re.finditer(rb"[\w.+-]+", data)))
    return rng.choice(
        [
            data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :],
            data[:at] + data[at + rng.randint(1, 40) :],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join(lines[: line + 1] + lines[line:]),
            *[data[: word.start()] + rng.choice(JUNK) + data[word.end() :]] * 3,
            data.replace(word[0], rng.choice(JUNK)),
        ]
    )


def assert_sound(rows, meta):
    assert list(rows.schema.items())[: len(PARSED)] == list(PARSED.items())
    required = ("run", "spectrum_id", "charge", "rank", "sequence", "peptidoform", "proteins", "is_decoy")
    assert not any(rows[name].has_nulls() for name in (*required, "primary_score", "variable_mods"))
    assert all(column.is_finite().all() for column in rows if column.dtype == pl.Float64)
    assert rows["sequence"].str.contains("^[A-Z]+$").all()
    assert rows.height == sum(search.hits for search in meta.searches)
    assert meta.to_json()


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_sound_table_or_our_error(read, name):
    for seed in range(15):
        with suppress(InputError):
            assert_sound(*read(damaged(content(name, HITS), random.Random(f"{name} {seed}"))))


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_never_passes_silently(read, name):
    data = content(name, HITS)
    rng = random.Random(name)
    for end in rng.sample(range(1, len(data) - 3), 12):
        if data[end - 1 : end] != b"\n":  # a table that ends with a whole line looks whole
            with suppress(InputError):
                assert read(data[:end])[1].warnings


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("BEGIN IONS\nTITLE=a\n100 1\nEND IONS\n", "spectrum file \\(MGF"),
        ("H\tExtractor\tx\nS\t1\t1\t500.2\n100 1\n", "spectrum file \\(MS2"),
        ('<?xml version="1.0"?>\n<indexedmzML>', "spectrum file \\(mzML"),
        (b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0", "spectrum file \\(Thermo"),
        (">P1\nPEPTIDE\n", "FASTA"),
        ("<html><body>404</body></html>", "<html>"),
        ('<bioml><note type="input" label="spectrum, path">a</note></bioml>', "input file of X! Tandem"),
        (random.Random(1).randbytes(5000), "no format"),
        (synthetic.pin(HITS).replace("\t-1\t", "\t2\t"), "'2' is not a label"),
        (synthetic.pin(HITS).replace("K.ALM", "K.A?M"), "not a peptide"),
        (synthetic.pepxml(HITS).replace(' peptide="', ' sequence="'), "'peptide' is missing"),
        (synthetic.pepxml(HITS).replace(" hit_rank", ' xlink_type="xl" hit_rank'), "cross-linked"),
        (synthetic.sqt(HITS).rpartition("L\t")[0].rpartition("L\t")[0], "no L line"),
        ("OUTFILE_COUNT=5\n" + synthetic.sequest_out(HITS), "4 of 5 spectra"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(read, data, message):
    with pytest.raises(InputError, match=rf"a\.txt: .*{message}"):
        read(data)


def test_a_row_with_a_cell_too_many(read):
    # The peptide would be read as a protein, and a number as the peptide.
    meta = read(synthetic.pin(search(200)).replace("\tK.ALM", "\t5\tK.ALM", 1))[1]
    assert meta.searches[0].dropped["unreadable"] == 1
    assert "'5' is not a peptide (scan=10)" in meta.warnings[0]


def test_missing_file_and_wrong_options(read, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        parse(tmp_path / "absent.pin")
    for options, message in (
        ({"format": "pepxml"}, "is pin, not pepxml"),
        ({"format": "xls"}, "takes one of pepxml"),
        ({"fdr": 0.05}, "not an option of `parse`"),
        ({"score": "Sp"}, "no score named Sp"),
    ):
        with pytest.raises(InputError, match=message):
            read(synthetic.pin(HITS), **options)


@pytest.mark.parametrize("padding", ["", f"<!-- {'x' * 300_000} -->"], ids=["early", "late"])
@pytest.mark.parametrize(("name", "root"), XML_ROOTS)
def test_entities_are_refused(read, tmp_path, padding, name, root):
    (tmp_path / "outside.txt").write_text("outside")
    entity = f'<!DOCTYPE {root} [{padding}<!ENTITY e SYSTEM "{(tmp_path / "outside.txt").as_uri()}">]>\n<{root}'
    with pytest.raises(InputError, match=r"entities|no XML element"):
        read(WRITERS[name](HITS).replace(f"<{root}", entity).replace(f"</{root}", f"&e;</{root}"))


@pytest.mark.parametrize(("name", "root"), XML_ROOTS)
def test_an_external_dtd_is_not_read(read, tmp_path, name, root):
    (tmp_path / "outside.dtd").write_text("not a DTD")
    doctype = f'<!DOCTYPE {root} SYSTEM "{(tmp_path / "outside.dtd").as_uri()}">\n<{root}'
    assert read(WRITERS[name](HITS).replace(f"<{root}", doctype))[0].height == 4


def test_limits(read):
    for _, root in XML_ROOTS:
        for body in ("<a>" * 300 + "</a>" * 300, f'<a b="{"x" * 11_000_000}"/>'):
            with pytest.raises(InputError, match="limit"):
                read(f"<{root}>{body}</{root}>")
    for name in ("sqt", "pin"):
        with pytest.raises(InputError, match="longer than the limit"):
            read(content(name, HITS) + b"x" * (LONGEST_LINE + 100_000) + b"\n")


def test_one_odd_label_among_targets_and_decoys_is_counted(read):
    whole = read(synthetic.pin(HITS), max_rank=0)[0]
    rows, meta = read(synthetic.pin(HITS).replace("\t-1\t", "\tx\t", 1), max_rank=0)
    assert (rows.height, rows["is_decoy"].sum()) == (whole.height - 1, whole["is_decoy"].sum() - 1)
    assert sum(meta.searches[0].dropped.values()) == 1
    assert "labelled neither target nor decoy" in " ".join(meta.warnings)
