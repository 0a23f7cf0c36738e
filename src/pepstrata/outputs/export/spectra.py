"""How another tool finds a PSM's spectrum: its file, and an identifier within it."""

import re
from typing import NamedTuple

import polars as pl

from pepstrata.domain.masses import PROTON
from pepstrata.domain.run_names import listed_runs
from pepstrata.outputs.export import vocabulary
from pepstrata.outputs.export.vocabulary import Term
from pepstrata.tables.results import Results

_PAIRS = r"=\S+(?: \w+=\S+)*$"
_IN_PEAK_LIST = ("index", "query", "file")
_ANY_FORM = f"^({'|'.join(vocabulary.NATIVE_IDS)}){_PAIRS}"
_OF_INSTRUMENT = f"^(?:{'|'.join(key for key in vocabulary.NATIVE_IDS if key not in _IN_PEAK_LIST)}){_PAIRS}"
_ENDING = re.compile(rf"[._]({'|'.join(vocabulary.SPECTRUM_FORMATS)})(?:\.txt)?(?:\.(?:gz|zip|bz2|xz|zst))?$", re.I)


class SpectrumFile(NamedTuple):
    run: str
    stated: str | None  # its name, if the search results, the samplesheet or --spectra gave one
    form: str  # the first key of most of its identifiers; "" for free text

    @property
    def ending(self) -> str:
        """In lower case. Where no name tells it, the identifiers do."""
        found = _ENDING.search(self.stated or "")
        return found[1].lower() if found else "mgf" if self.form in ("", *_IN_PEAK_LIST) else "mzml"

    @property
    def name(self) -> str:
        if self.stated and "." in self.stated:
            return self.stated
        return (self.stated or self.run) + (".mgf" if self.ending == "mgf" else ".mzML")

    @property
    def is_peak_list(self) -> bool:
        """Whether other tools know its spectra by position or title alone."""
        return self.ending in ("mgf", "pkl", "dta", "apl")

    @property
    def file_format(self) -> Term:
        return vocabulary.SPECTRUM_FORMATS[self.ending]

    @property
    def id_format(self) -> Term:
        return vocabulary.NATIVE_IDS.get(self.form, vocabulary.NO_NATIVE_ID)


def with_native_ids(results: Results) -> tuple[pl.LazyFrame, list[SpectrumFile]]:
    """The PSMs with a `native_id` each, `file_number` and `psm_number`, both from 1; and the files in that order."""
    title, native_id = pl.col("title"), pl.col("native_id")
    # A native ID comes first: for some instruments an engine's "scan" is only a position in the file.
    of_instrument = pl.when(title.str.contains(_OF_INSTRUMENT)).then(title)
    best = pl.coalesce(native_id, of_instrument, pl.format("scan={}", "scan"), "spectrum_id")
    psms = _with_a_file_each(results.psms).with_columns(native_id=best)
    # A merged peak list repeats scan numbers. Co-isolated peptides share their `spectrum_id` too.
    key = pl.struct("run", "spectrum_file", native_id).hash()
    spectra = psms.select(key=key, spectrum=pl.col("spectrum_id").hash()).unique().collect()
    repeated = spectra["key"].filter(spectra["key"].is_duplicated()).implode()
    psms = psms.with_columns(native_id=pl.when(key.is_in(repeated)).then("spectrum_id").otherwise(native_id))

    form = native_id.str.extract(_ANY_FORM).fill_null("")
    uses = psms.group_by("run", "spectrum_file", form=form).len().sort("len", "form").collect()
    commonest = {(run, file): key for run, file, key, _ in uses.iter_rows()}
    commonest |= {(run, None): "scan" for run in results.meta.samples.keys() - set(uses["run"])}
    files = sorted((SpectrumFile(*names, key) for names, key in commonest.items()), key=lambda f: (f.run, f.name))
    numbers = pl.LazyFrame([file[:2] for file in files], {"run": pl.String, "spectrum_file": pl.String}, orient="row")
    numbers = numbers.with_row_index("file_number", offset=1)
    psms = psms.join(numbers, on=["run", "spectrum_file"], how="left", nulls_equal=True, maintain_order="left")
    return psms.with_row_index("psm_number", offset=1), files


def _with_a_file_each(psms: pl.LazyFrame) -> pl.LazyFrame:
    """Where only one of a run's engines names the spectrum file, the other searched it too."""
    uses = psms.group_by("run", "spectrum_file").len().drop_nulls().sort("len", "spectrum_file").collect()
    commonest = dict(uses.select("run", "spectrum_file").iter_rows())
    if not commonest:
        return psms
    of_run = pl.col("run").replace_strict(commonest, default=None, return_dtype=pl.String)
    return psms.with_columns(pl.col("spectrum_file").fill_null(of_run))


def of_file(values: list[str]) -> pl.Expr:
    """For each PSM, the value of its spectrum file."""
    return pl.col("file_number").replace_strict(dict(enumerate(values, 1)), default=None, return_dtype=pl.String)


def guessed_names(results: Results) -> list[str]:
    """A warning if some spectrum files can only be named after their runs."""
    runs = results.psms.group_by("run").agg(named=pl.col("spectrum_file").is_not_null().any())
    if unnamed := runs.filter(~pl.col("named")).collect()["run"].sort().to_list():
        return [
            f"No spectrum file is known for {listed_runs(unnamed)}, so the exports name it after the run, as RUN.mzML "
            "or RUN.mgf. If that is wrong, other tools will not find the spectra: export with --spectra."
        ]
    return []


def without_positions(psms: pl.LazyFrame, files: list[SpectrumFile]) -> list[str]:
    """A warning if PSMs of a peak list, as `with_native_ids` gives them, are not named as the PSI formats ask."""
    peak_lists = [number for number, file in enumerate(files, 1) if file.is_peak_list]
    by_position = pl.col("native_id").str.contains(f"^(?:{'|'.join(_IN_PEAK_LIST)})=")
    unplaced = (
        psms.filter(pl.col("file_number").is_in(peak_lists), ~by_position).group_by("file_number").len().collect()
    )
    if unplaced.is_empty():
        return []
    first = files[unplaced["file_number"].sort()[0] - 1].name
    others = " and other peak lists" if unplaced.height > 1 else ""
    return [
        f"{unplaced['len'].sum():,} PSMs of {first}{others} are named by scan number or title. Other tools need their "
        "position in the file (index=), which only the file can tell: export with it as --spectra."
    ]


def mass_to_charge(mass: pl.Expr) -> pl.Expr:
    """The m/z of a neutral mass at the row's charge; null where that is unknown."""
    charge = pl.col("charge")
    return pl.when(charge != 0).then(((mass + charge * PROTON) / charge.abs()).round(6))


def relative_path(file: pl.Expr) -> pl.Expr:
    """The same file, written so that a spreadsheet takes it for no formula."""
    return pl.when(file.str.contains(r"^[=+@-]")).then("./" + file).otherwise(file)
