"""Which column of a table of no known format holds what: by its name if its content agrees, else by content alone."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from pepstrata.domain.decoy_tags import ANY_TAG
from pepstrata.domain.masses import PROTON
from pepstrata.domain.modifications import by_name
from pepstrata.domain.peptidoforms import peptidoform_masses
from pepstrata.domain.spectrum_ids import NATIVE_ID, NATIVE_SCAN, TPP_TITLE
from pepstrata.readers.base import with_all_columns
from pepstrata.readers.common.mod_lists import NO_MODS, best_notation
from pepstrata.readers.common.notation import bracketed, split_flanks, without_mods
from pepstrata.readers.common.rows import lenient_numbers
from pepstrata.readers.common.table_format import LABELS, label_words
from pepstrata.readers.common.tabular import loosely

# The usual names of each field, as patterns for `loosely`, the best first.
_OBSERVED, _CALCULATED = (
    "(precursor|prec|parent|exp|experimental|obs|observed|measured)",
    "(calc|calculated|theo|theoretical)",
)
NAMES = {
    "peptide": (
        "peptidoform|proforma",
        "(modified|mod|full|annotated)(peptide|sequence|seq)(sequence)?",
        "peptide",
        "(pep|peptide)?seq(uence)?",
    ),
    "proteins": (
        "proteins",
        "protein",
        "(protein|prot)?(accessions?|accs?)(numbers?)?",
        "protein(ids?|list|names?|groups?)",
    ),
    "spectrum": (
        "spectrum",
        "spectrumid",
        "(first|start|ms2|msms|spectrum)?scan(number|num|nr|no|id)?s?",
        "(spectrum|scan)?title|nativeid|specid|spectrum(number|index|name)|scannumber.*",
    ),
    "run": (
        "run(name|id)?",
        "(raw|spectrum|spectra|source|spec|ms|data)file(name)?|rawname",
        "file(name)?",
        "fraction|sample(name)?",
    ),
    "charge": ("charge", "(precursor|parent|assumed)?(charge(state)?|z)"),
    "rank": ("(hit|psm)?rank",),
    "is_decoy": ("isdecoy", "decoy|(is)?reversed?"),
    "label": ("label|(is)?target|targetdecoy",),
    "modifications": ("(variable|var|assigned|all)?(modifications?|mods?|ptms?)",),
    "precursor_mass": (f"{_OBSERVED}(neutral)?mass(da)?",),
    "precursor_mz": (f"{_OBSERVED}?mz",),
    "calculated_mass": (f"{_CALCULATED}(neutral|peptide)*mass(da)?",),
    "calculated_mz": (f"{_CALCULATED}mz",),
    "retention_time": (
        "((scan|observed)?retentiontime|rettime|rt|scantime)(in)?(min|mins|minutes|s|sec|secs|seconds)?",
    ),
    "ion_mobility": ("ionmobility|1k0|ook0",),
}
_ACCESSION = (
    r"(?:sp|tr|gi|ref)\||(?:^|[\W_])(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}|ENS[A-Z]*P\d{6,}"
    r"|[NXYW]P_\d{5,}|IPI\d{8}|Y[A-P][LR]\d{3}[WC]|AT\dG\d{5}|[A-Z\d]{2,}_[A-Z]{5})(?:$|[\W_])"
)
INLINE_MOD = r"[\[(<][^\])>]{2}|[+*]"  # not a flanking residue in brackets
_SPECTRUM_FILE = r"(?i)\.(?:raw|mzml|mzxml|mgf|ms2|wiff2?|d)(?:\.gz)?$"
_SAMPLE = 1000
_ENOUGH = 20  # rows, for numbers to show what they are
_MOST = 0.8


def guess_columns(frame: pl.DataFrame, given: dict[str, str]) -> dict[str, str]:
    """The column of each field that the table plainly has, besides the `given` ones."""
    rows = frame.gather_every(1 + frame.height // _SAMPLE)
    rows = rows.select(
        _as_text(column) for column in rows if not column.dtype.is_nested() or column.dtype == pl.List(pl.String)
    )
    found = dict(given)

    def free() -> list[str]:
        return [name for name in rows.columns if name not in found.values()]

    def is_open(field: str) -> bool:
        rival = {"label": "is_decoy", "is_decoy": "label"}.get(field, field.replace("_mz", "_mass"))
        return field not in found and rival not in found and (field != "calculated_mz" or "charge" in found)

    for field, patterns in NAMES.items():
        named = (name for pattern in patterns for name in free() if re.fullmatch(pattern, loosely(name)))
        fitting = (name for name in named if not rows[name].count() or _FITS.get(field, _are_numbers)(rows[name]))
        if is_open(field) and (name := next(fitting, None)):
            found[field] = name
    for field, is_plain in _PLAIN.items():
        candidates = [name for name in free() if is_open(field) and rows[name].count() and is_plain(rows[name])]
        if field in ("peptide", "proteins"):  # of several, the one that says most
            candidates = sorted(candidates, key=lambda name: -rows[name].str.count_matches(r"[\[(;,]").sum())[:1]
        if len(candidates) == 1:
            found[field] = candidates[0]
    if "peptide" in found and "peptide" not in given:
        alike = [found["peptide"], *same_peptides(rows, found["peptide"], free())]
        found["peptide"] = max(alike, key=lambda name: rows[name].str.count_matches(INLINE_MOD).sum())
    if rows.height >= _ENOUGH and {found.get("peptide")} <= set(rows.columns):
        charges = lenient_numbers(rows[found["charge"]]) if found.get("charge") in rows.columns else None
        for name, field in _mass_columns(rows.select(free()), sequences(rows[found["peptide"]]), charges):
            if not any(known.startswith(field.partition("_")[0]) for known in found):
                found[field] = name
    scans = [name for name in free() if "spectrum" not in found and _look_like_scans(rows[name], name)]
    if len(scans) == 1:
        found["spectrum"] = scans[0]
    return found


def _as_text(column: pl.Series) -> pl.Series:
    column = column.list.join(";") if column.dtype.is_nested() else column
    return (
        column.cast(pl.String, strict=False) if column.dtype != pl.Binary else column.clear(len(column)).cast(pl.String)
    )


def _mostly(matches: pl.Series) -> bool:
    return matches.sum() >= _MOST * matches.count() > 0


def _readable(column: pl.Series) -> pl.Series:
    return bracketed(split_flanks(with_all_columns(column.to_frame("peptide")))["peptide"])


def sequences(column: pl.Series) -> pl.Series:
    """The residues of each peptide; null for what is no peptide."""
    return without_mods(_readable(column))


def _are_numbers(column: pl.Series) -> bool:
    return _mostly(lenient_numbers(column.drop_nulls().str.replace(r"^(\d+)[+-]$", "${1}")).is_not_null())


def _are_peptides(column: pl.Series) -> bool:
    column = column.drop_nulls()
    # Words, gene names and accessions are short, in lower case, or have letters and digits that no peptide has.
    bare = column.str.replace_all(r"\[[^\]]*\]|\([^)]*\)", "")
    if not _mostly(bare.str.count_matches("[A-Z]") >= 5) or _mostly(bare.str.contains(r"[A-Z]\d")):
        return False
    is_varied = 4 * column.n_unique() >= min(len(column), _ENOUGH)
    return is_varied and _mostly(sequences(column).str.contains("^[AC-IK-NP-TVWY]{6,100}$").fill_null(False))


def _are_proteins(column: pl.Series) -> bool:
    return _mostly(column.str.contains(_ACCESSION)) or column.str.contains(ANY_TAG).sum() > max(2, column.count() / 50)


def _are_mod_lists(column: pl.Series) -> bool:
    lists = [text for text in column.drop_nulls().unique().sort().head(200) if not NO_MODS.fullmatch(text)]
    read, share = best_notation(lists)
    names = {mod.mod for text in lists for mod in read(text) or ()}
    known = sum(bool(re.fullmatch(r"[+-]?\d+\.\d+", name) or by_name(name)) for name in names)
    has_letters = any(re.search("[A-Za-z]", text) for text in lists) or column.has_nulls()
    return share >= _MOST and known >= max(1, len(names) / 2) and has_letters


def _are_charges(column: pl.Series) -> bool:
    values = lenient_numbers(column.str.strip_suffix("+")).drop_nulls()
    is_usual = len(values) == len(column) >= _ENOUGH and values.is_in([float(z) for z in range(1, 10)]).all()
    return is_usual and 2 * values.is_in([2.0, 3.0]).sum() > len(values) > 4 * (values == 1).sum()


def _look_like_scans(column: pl.Series, name: str) -> bool:
    """Whole numbers that mostly differ and are spread evenly, but do not just count the rows."""
    values = lenient_numbers(column).drop_nulls()
    if len(values) < max(_ENOUGH, len(column)) or not (values.is_between(1, 1e7) & (values % 1 == 0)).all():
        return False
    if re.search("score|intens|area|count|mass|length|start|end|pos|row|line|psm", name.lower()):
        return False
    quarter, half, most = np.quantile(values.to_numpy(), [0.25, 0.5, 1])
    steps = values.diff().drop_nulls()
    return bool(values.n_unique() >= 0.6 * len(values) and steps.n_unique() > 1 and most < 6 * half < 24 * quarter)


def _has_words(meanings: dict[str, bool]) -> Callable[[pl.Series], bool]:
    return lambda column: _mostly(label_words(column).is_in(list(meanings)))


def _is_text(column: pl.Series) -> bool:
    return not _are_numbers(column)


_FITS: dict[str, Callable[[pl.Series], bool]] = {
    "peptide": _is_text,
    "proteins": lambda column: not _are_numbers(column) or column.n_unique() > _ENOUGH or len(column) < _ENOUGH,
    "spectrum": lambda _: True,
    "run": lambda column: column.n_unique() <= max(_ENOUGH, len(column) / 2) or not _are_spectra(column),
    "is_decoy": lambda column: column.n_unique() <= _ENOUGH / 2,  # odd labels are then refused, and not ignored
    "label": _has_words(LABELS),
    "modifications": _is_text,
}


def _are_spectra(column: pl.Series) -> bool:
    return _mostly(
        column.str.contains("|".join((NATIVE_ID, NATIVE_SCAN, TPP_TITLE))) & ~column.str.contains(r"^[\d.]+$")
    )


_PLAIN: dict[str, Callable[[pl.Series], bool]] = {
    "label": lambda column: set(label_words(column)) in ({"target", "decoy"}, {"t", "d"}),
    "run": lambda column: _mostly(column.str.contains(_SPECTRUM_FILE)),
    "spectrum": _are_spectra,
    "peptide": _are_peptides,
    "proteins": _are_proteins,
    "modifications": _are_mod_lists,
    "charge": _are_charges,
}


def same_peptides(frame: pl.DataFrame, peptides: str, others: list[str]) -> list[str]:
    """Those of the other columns that have the same sequences, where both have one."""
    rows = frame.gather_every(1 + frame.height // _SAMPLE)
    own = sequences(_as_text(rows[peptides]))
    texts = (name for name in others if rows.schema[name] == pl.String and _is_text(rows[name]))
    return [name for name in texts if _mostly(sequences(rows[name]).fill_null(rows[name]) == own)]


def _mass_columns(rows: pl.DataFrame, peptides: pl.Series, charges: pl.Series | None) -> list[tuple[str, str]]:
    """The columns that often equal the mass of the bare peptide, in any form, each with its field."""
    own = peptidoform_masses(peptides.fill_null("X"))
    found = []
    for column in rows:
        values = lenient_numbers(column).to_numpy()
        forms = {"mass": values, "mh": values - PROTON}
        if charges is not None:
            forms["mz"] = (values - PROTON) * charges.to_numpy()
        with np.errstate(invalid="ignore"):
            errors = {form: np.abs(masses - own) for form, masses in forms.items()}
        form = max(errors, key=lambda form: np.sum(errors[form] < 0.05))
        close = errors[form][errors[form] < 0.05]
        if len(close) >= max(3, rows.height / 20):
            kind = "calculated" if np.quantile(close, _MOST) < 2e-4 else "precursor"
            found.append((column.name, f"{kind}_{form}"))
    return found
