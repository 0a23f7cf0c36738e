"""What the identifiers, labels and protein lists of Percolator's input and output say."""

import re

import polars as pl

from pepstrata.domain.run_names import run_name, without_marker
from pepstrata.domain.spectrum_ids import NATIVE_KEYS
from pepstrata.readers.base import COLUMNS, SEPARATOR, Source
from pepstrata.readers.common.rows import computed, lenient_numbers
from pepstrata.readers.common.table_format import LABELS, label_words
from pepstrata.readers.common.tabular import Sheet

_IDS = ("specid", "psmid", "spectrum_id")
_FILES = ("filename", "spectra_file", "run")
PROTEINS = ("proteins", "proteinids", "proteinid1", "protein", "protein_list")
PROTEIN_SEPARATORS = (";", ",")  # besides the tab
TIMES = ("retentiontime", "retention_time", "ret_time", "rt")
TEXT = (*_IDS, *_FILES, *PROTEINS, "label", "is_target", "peptide")

_ONE_HOT_CHARGE = re.compile(r"(?:charge[_ ]?|z=)(\d{1,2})", re.IGNORECASE)
_ID_FORMS = (
    r"^(?<run>.+)_SII_[0-9]+_[0-9]+_(?<scan>[0-9]+)_(?<charge>[0-9]{1,2})_(?<rank>[0-9]{1,5})$",  # msgf2pin
    r"^(?<run>.+)\.(?<scan>[0-9]+)\.[0-9]+\.(?<charge>[0-9]{1,2})(?:_(?<rank>[0-9]{1,5}))?$",  # MSFragger
)
_ID_ENDING = r"_[0-9]+_[0-9]{1,2}_-?[0-9]{1,5}$"  # Comet, Crux and sqt2pin: scan, charge and rank
# Prosit and Oktoberfest: run, scan, peptide, charge and perhaps the scan event. Their ScanNr may be a hash.
_PROSIT_ID = (
    r"^(?<run>.+)-(?<scan>[0-9]+)(?:\.0)?-(?:\[[^\]]*\]-?)?(?:[A-Za-z](?:\[[^\]]*\]|\([a-z]+\))?){4,}(?:-\[[^\]]*\])?"
    r"-(?<charge>[0-9]{1,2})(?:-[0-9]+(?:\.0)?)?$"
)
# OpenMS puts the spectrum file right before the native ID.
_NATIVE_ID = rf"^(?<run>.*?)(?:\.idXML)?[ _:]*(?<title>(?:{NATIVE_KEYS})=[0-9]+(?: [A-Za-z]+=[0-9]+)*)$"
_NUMBERS = pl.Schema({name: COLUMNS[name] for name in ("scan", "charge", "rank")})
_CRUX_FILE = r"^(?:target|decoy)_(\d+)$"


def with_spectra(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """Add run, scan, charge and rank, from their columns or else from the identifiers."""
    ids, run = sheet.take(*_IDS), sheet.take(*_FILES)
    rank = sheet.take("rank", dtype=COLUMNS["rank"])
    rows = rows.with_columns(sheet.spectra("scannr"))
    if rows.height > 1 and not (rows["scan"] > 0).any():  # a writer without scans may leave zeros
        rows = rows.with_columns(scan=pl.lit(None, COLUMNS["scan"]))
    numbered = any(rows[name].count() for name in ("scan", "title") if name in rows.columns)
    parts = _split_ids(ids)
    if (prosit := _groups(ids, _PROSIT_ID)) is not None:
        parts = prosit
        rows = rows.with_columns(parts[name].cast(COLUMNS[name], strict=False) for name in ("scan", "charge"))
    elif parts is not None and (not numbered or parts["scan"].equals(rows["scan"])):
        rows = rows.with_columns(parts["scan"], parts["charge"])
        rank = rank.fill_null(parts["rank"])
    else:
        rows = rows.with_columns(charge=_charges(sheet), query=ids if rows["scan"].has_nulls() else None)
        if not numbered and sheet.name(*_IDS) == sheet.name("spectrum_id"):  # MS2Rescore's, as the engine gave it
            rows = rows.with_columns(sheet.spectra("spectrum_id"))
    if parts is None and "title" not in rows.columns and (parts := _groups(ids, _NATIVE_ID)) is not None:
        rows = rows.with_columns(parts["title"])
    if parts is not None and run.null_count() == len(run):
        run = _runs_from_prefixes(sheet.source, rows.with_columns(parts["run"]))
    # Without ranks every row competes, as it would in Percolator.
    return rows.with_columns(run=run, rank=rank.fill_null(1).clip(lower_bound=1))


def is_from_prosit(sheet: Sheet) -> bool:
    return bool(sheet.take(*_IDS).head(1).str.contains(_PROSIT_ID).any())


def peptides(sheet: Sheet) -> pl.Series:
    """The peptides as written, but for the `m` with which Prosit wrote an oxidised methionine."""
    written = sheet.take("peptide")
    if not is_from_prosit(sheet) or written.str.contains("[a-ln-z]").any():
        return written
    return written.str.replace_all("m", "M[UNIMOD:35]", literal=True)


def proteins(sheet: Sheet) -> pl.Series:
    return sheet.take(*PROTEINS).str.replace_all("\t", SEPARATOR, literal=True)


def _charges(sheet: Sheet) -> pl.Series:
    # Sage's z=other holds 0, or a charge that has no column of its own.
    name = sheet.name("charge", "precursor_charge", "chargen", "z=other")
    stated = lenient_numbers(sheet.frame[name]) if name else pl.repeat(None, sheet.frame.height, eager=True)
    charge = stated.cast(COLUMNS["charge"], strict=False).replace(0, None)
    for column in sheet.frame:
        if match := _ONE_HOT_CHARGE.fullmatch(column.name):
            hot = (lenient_numbers(column) == 1) & charge.is_null()
            charge = charge.scatter(hot.arg_true(), int(match[1]))
    return charge


def _groups(ids: pl.Series, form: str) -> pl.DataFrame | None:
    """The named parts of identifiers, if all have this form."""
    if not ids.head(1).str.contains(form).any():
        return None
    parts = computed(ids.alias("id"), pl.col("id").str.extract_groups(form)).unnest("id")
    return None if parts["run"].has_nulls() else parts


def _split_ids(ids: pl.Series) -> pl.DataFrame | None:
    """`run`, `scan`, `charge` and `rank` from identifiers that all have one known form."""
    for form in _ID_FORMS:
        if (parts := _groups(ids, form)) is not None:
            return parts.cast(_NUMBERS, strict=False)
    # The commonest form, for which a regex with groups is slow.
    text = pl.col("id")
    size = (text.str.len_chars() - pl.col("start")).cast(pl.Int64)
    found = computed(ids.alias("id"), text, start=text.str.find(_ID_ENDING))
    if ids.is_empty() or not (found["start"] > 0).all(ignore_nulls=False):
        return None
    numbers = text.str.tail(size - 1).str.split_exact("_", 2).struct.rename_fields(list(_NUMBERS))
    return computed(found, numbers.cast(pl.Struct(_NUMBERS), strict=False), run=text.str.head(-size)).unnest("id")


def _runs_from_prefixes(source: Source, rows: pl.DataFrame) -> pl.Series:
    """The runs, from identifier prefixes that may also tell a target search from its decoy search."""
    prefixes = rows["run"].unique().sort()
    if len(prefixes) == 1 and not prefixes.str.contains(_CRUX_FILE).any():
        return rows["run"]
    if prefixes.str.contains(_CRUX_FILE).all():
        return rows["run"].replace_strict(_crux_runs(source, prefixes.to_list()), return_dtype=pl.String)
    unmarked = rows.with_columns(pl.col("run").replace({prefix: without_marker(prefix) for prefix in prefixes}))
    labels = unmarked.group_by("run").agg(decoys=pl.col("is_decoy").mean())
    if set(labels["decoys"]) == {0.0, 1.0}:
        return _paired_by_scans(source, unmarked)
    return rows["run"]


def _crux_runs(source: Source, prefixes: list[str]) -> dict[str, str | None]:
    """Crux numbers its input files. Targets and decoys share their numbers, or else follow each other."""
    numbers = {
        kind: sorted(int(prefix.partition("_")[2]) for prefix in prefixes if prefix.startswith(kind))
        for kind in ("target", "decoy")
    }
    runs = numbers["target"] or numbers["decoy"]
    if len(runs) == 1:
        return dict.fromkeys(prefixes)
    partner = {}
    if len(numbers["decoy"]) == len(runs):
        partner = {f"decoy_{decoy}": target for decoy, target in zip(numbers["decoy"], runs, strict=True)}
    name = run_name(source.path)
    return {prefix: f"{name}_{partner.get(prefix, prefix.partition('_')[2])}" for prefix in prefixes}


def _paired_by_scans(source: Source, rows: pl.DataFrame) -> pl.Series:
    """Each prefix is a target or a decoy search, and the names do not say which belong together."""
    spectra = rows.select("run", "scan", "precursor_mass", "is_decoy").unique()
    targets, decoys = spectra.filter(~pl.col("is_decoy")), spectra.filter("is_decoy")
    if all(side["scan"].n_unique() == side.select("run", "scan").n_unique() for side in (targets, decoys)):
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    shared = decoys.join(targets, on=["scan", "precursor_mass"], suffix="_target", nulls_equal=True)
    best = shared.group_by("run", "run_target").len().sort("len", "run_target").unique("run", keep="last")
    source.warn("target and decoy searches of several runs were paired by their scan numbers and precursor masses.")
    return rows["run"].replace(best["run"], best["run_target"])


def decoy_labels(source: Source, labels: pl.Series) -> list[pl.Series]:
    """`is_decoy` from labels that call targets 1 or true, and the `problem` of rows without one."""
    texts = labels.drop_nulls().unique().sort()
    meanings = label_words(texts).replace_strict(LABELS, default=None, return_dtype=pl.Boolean)
    # Unless both labels occur, a word that we do not know may be that of all decoys, which must not be left out.
    odd = texts.filter(meanings.is_null() & (label_words(texts) != ""))
    if odd.len() and meanings.drop_nulls().n_unique() < 2:
        raise source.error(f"{odd[0][:60]!r} is not a label. Write 1 for a target and -1 for a decoy.")
    known = labels.is_in(texts.filter(meanings.is_not_null()).implode()).fill_null(False)
    problem = pl.select(problem=pl.when(~known).then(pl.lit("a hit is labelled neither target nor decoy"))).to_series()
    return [labels.is_in(texts.filter(meanings).implode()).alias("is_decoy"), problem]
