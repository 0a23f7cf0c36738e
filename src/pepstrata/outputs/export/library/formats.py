"""The library as text: the transition list that DIA-NN and OpenSWATH read, and NIST's MSP."""

from pathlib import Path

import polars as pl

from pepstrata.outputs.export import MissingDataError
from pepstrata.outputs.export.library import Library
from pepstrata.outputs.export.peptidoforms import modifications, per_peptidoform, signed
from pepstrata.outputs.export.text import NOT_IN_CELL, altered, cell_text, joined, write_lines, write_table, writing
from pepstrata.outputs.export.vocabulary import UNKNOWN_MODIFICATION
from pepstrata.outputs.tsv import inert

_BASE_PEAK = 10_000
_MIN_NUMBER = 2  # b1 and y1 tell no peptide from another
_IS_NAMED = pl.col("accession") != UNKNOWN_MODIFICATION.accession


def write_transitions(library: Library, path: Path) -> list[str]:
    """A row for each fragment, in the columns of EasyPQP's libraries, which both programs take as they are."""
    precursors = _some(library).drop("mz", "intensity")
    precursors, warnings = _having(precursors, pl.col("time").is_not_null(), "retention time")
    precursors = precursors.join(_unimod_spellings(_forms(precursors)), on="form_number", maintain_order="left")
    fragments = pl.col("fragments").list.filter(pl.element().struct["number"] >= _MIN_NUMBER)
    precursors = precursors.with_columns(fragments).with_columns(
        highest=pl.col("fragments").list.eval(pl.element().struct["height"]).list.max(),
        name=pl.format("{}_{}", "spelling", "charge"),
    )
    rows = precursors.lazy().explode("fragments").drop_nulls("fragments").unnest("fragments")
    columns = {
        "PrecursorMz": pl.col("precursor_mz"),
        "ProductMz": pl.col("fragment_mz").round(6),
        "Annotation": _annotation(),
        "ProteinId": inert(cell_text(pl.col("protein"))),
        "GeneName": inert(cell_text(pl.col("gene"))),
        "PeptideSequence": pl.col("sequence"),
        "ModifiedPeptideSequence": pl.col("spelling"),
        "PrecursorCharge": pl.col("charge"),
        "LibraryIntensity": _relative(pl.col("height"), pl.col("highest")),
        "NormalizedRetentionTime": pl.col("time").round(2),
        "FragmentType": pl.col("series"),
        "FragmentCharge": pl.col("fragment_charge"),
        "FragmentSeriesNumber": pl.col("number"),
        "FragmentLossType": pl.col("loss"),
        "Proteotypic": pl.col("is_unique").cast(pl.Int8),
        "TransitionGroupId": pl.col("name"),
        "TransitionId": pl.format("{}_{}", "name", _annotation()),
    }
    if precursors["ion_mobility"].count():
        columns["PrecursorIonMobility"] = pl.col("ion_mobility").round(5)
    with writing(path) as sink:
        write_table(sink, rows, columns)
    return warnings + altered(NOT_IN_CELL, "spaces", precursors.lazy().select("protein", "gene"))


def write_msp(library: Library, path: Path) -> list[str]:
    """Every kept peak at its observed m/z, with its ion or a question mark."""
    precursors = _some(library)
    precursors = precursors.join(_msp_modifications(_forms(precursors)), on="form_number", maintain_order="left")
    precursors, warnings = _having(precursors, pl.col("all_named"), "Unimod name for a modification")
    header = joined(
        pl.format("Name: {}/{}\nMW: {}\nComment: Spec=Single", "sequence", "charge", "mass"),
        pl.format(" Mods={} Parent={}", "mods", "precursor_mz"),
        # Readers split the comment at spaces and equals signs.
        pl.format(' Protein="{}"', pl.col("protein").str.replace_all(rf'{NOT_IN_CELL}|[\s"=]', "_")),
        pl.format(" RetentionTime={}", pl.col("time").round(2)),
        pl.format(" IonMobility={}", pl.col("ion_mobility").round(5)),
        pl.format("\nNum peaks: {}\n", pl.col("mz").list.len()),
    )
    with writing(path) as sink:
        for batch in precursors.iter_slices(2000):
            write_lines(sink, batch.with_columns(lines=_peak_lines(batch)).lazy(), header + pl.col("lines") + "\n")
    return warnings


def _some(library: Library) -> pl.DataFrame:
    if library.precursors.is_empty():
        raise MissingDataError(" ".join(library.warnings) or "no peptide was accepted.")
    return library.precursors


def _having(precursors: pl.DataFrame, present: pl.Expr, name: str) -> tuple[pl.DataFrame, list[str]]:
    kept = precursors.filter(present)
    if kept.is_empty():
        raise MissingDataError(f"{precursors.height:,} accepted precursors have no {name}, which this format needs.")
    if missing := precursors.height - kept.height:
        return kept, [f"{missing:,} accepted precursors have no {name}, and are left out."]
    return kept, []


def _forms(precursors: pl.DataFrame) -> pl.DataFrame:
    return precursors.select("form_number", "peptidoform", "sequence").unique("form_number", maintain_order=True)


def _relative(height: pl.Expr, highest: pl.Expr) -> pl.Expr:
    return (height.cast(pl.Float64) / highest * _BASE_PEAK).round(2).clip(lower_bound=0.01)


def _annotation() -> pl.Expr:
    """y7-H3PO4^2"""
    loss = pl.when(pl.col("loss") != "").then("-" + pl.col("loss"))
    charge = pl.when(pl.col("fragment_charge") > 1).then(pl.format("^{}", "fragment_charge"))
    return joined(pl.format("{}{}", "series", "number"), loss, charge)


def _unimod_spellings(forms: pl.DataFrame) -> pl.DataFrame:
    """(UniMod:1)PEPC(UniMod:4)K[+123.4567]. A position holds one modification, so several become their mass."""
    position, sequence = pl.col("position"), pl.col("sequence")
    unimod = pl.format("(UniMod:{})", pl.col("accession").first().str.strip_prefix("UNIMOD:"))
    mark = (
        pl.when((pl.len() == 1) & _IS_NAMED.all())
        .then(unimod)
        .otherwise(pl.format("[{}]", signed(pl.col("delta").sum())))
    )
    rows = (
        modifications(forms).join(forms, on="form_number").group_by("form_number", "sequence", position).agg(mark=mark)
    )
    previous = pl.when(pl.col("form_number").is_first_distinct()).then(0).otherwise(position.shift())
    dot = pl.when(position > sequence.str.len_bytes()).then(pl.lit("."))
    rows = rows.sort("form_number", "position").with_columns(
        piece=joined(sequence.str.slice(previous, position - previous), dot, pl.col("mark"))
    )
    forms = per_peptidoform(forms, rows, start=pl.col("piece").str.join(), reached=position.max())
    rest = sequence.str.slice(pl.col("reached").fill_null(0))
    return forms.select("form_number", spelling=pl.col("start").fill_null("") + rest)


def _msp_modifications(forms: pl.DataFrame) -> pl.DataFrame:
    """2/0,A,Acetyl/11,M,Oxidation: residues count from 0, and a terminus goes by its residue."""
    sequence = pl.col("sequence")
    place = pl.col("position").clip(1, sequence.str.len_bytes()) - 1
    rows = modifications(forms).join(forms, on="form_number", maintain_order="left")
    rows = rows.with_columns(text=pl.format("/{},{},{}", place, sequence.str.slice(place, 1), "name"))
    forms = per_peptidoform(
        forms, rows, mods=pl.format("{}{}", pl.len(), pl.col("text").str.join()), all_named=_IS_NAMED.all()
    )
    return forms.select("form_number", pl.col("mods").fill_null("0"), pl.col("all_named").fill_null(True))


def _peak_lines(precursors: pl.DataFrame) -> pl.Series:
    spectra = precursors.select("mz", "intensity", "fragments", highest=pl.col("intensity").list.max()).with_row_index()
    peaks = spectra.drop("fragments").with_columns(peak=pl.int_ranges(pl.col("mz").list.len()))
    ions = spectra.select("index", "fragments").explode("fragments").unnest("fragments")
    peaks = peaks.explode("mz", "intensity", "peak").join(ions, on=["index", "peak"], how="left", maintain_order="left")
    mz = pl.col("mz").cast(pl.Float64)
    ion = pl.format("{}/{}", _annotation(), (mz - pl.col("fragment_mz")).cast(pl.Decimal(38, 4))).fill_null("?")
    line = pl.format('{}\t{}\t"{}"', mz.round(4), _relative(pl.col("intensity"), pl.col("highest")), ion)
    return (
        peaks.with_columns(line=line).group_by("index", maintain_order=True).agg(pl.col("line").str.join("\n"))["line"]
    )
