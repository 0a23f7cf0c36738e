"""mzTab 1.0, as a summary of identifications: the accepted protein groups and PSMs."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import polars as pl

from pepstrata import __version__
from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.fasta import Database
from pepstrata.fasta.accessions import organism
from pepstrata.outputs.export import vocabulary as cv
from pepstrata.outputs.export.peptidoforms import (
    Declared,
    declared,
    distinct_peptidoforms,
    modifications,
    per_peptidoform,
    with_masses,
    with_shifts,
)
from pepstrata.outputs.export.proteins import as_spelled_in_proteins, database_name, occurrences
from pepstrata.outputs.export.sites import RATED, site_scores, with_index
from pepstrata.outputs.export.spectra import SpectrumFile, mass_to_charge, with_native_ids
from pepstrata.outputs.export.text import NOT_IN_CELL, altered, cell_text, number, write_table, writing
from pepstrata.outputs.export.vocabulary import Term
from pepstrata.outputs.tsv import inert
from pepstrata.tables.results import Results
from pepstrata.tables.summary import LEVELS

_NULL = pl.lit(None, pl.String)
_SCORES: dict[str, list[Term | str]] = {
    "protein": [cv.GROUP_QVALUE, "pepstrata score"],
    "psm": [cv.PSM_QVALUE],  # OpenMS cannot save a file that has more, so the others are optional columns
}
_FURTHER_NUMBERS = (
    "run_qvalue",
    "mass_shift",
    "ion_mobility",
    "faims_voltage",
    "localization_score",
    "localization_qvalue",
)
_TERMINI = {"n": "N-term", "c": "C-term"}


def write(results: Results, database: Database | None, path: Path) -> list[str]:
    psms, files = with_native_ids(results)
    psms = with_shifts(psms.filter("accepted")).with_columns(n_proteins=pl.col("proteins").list.len())
    psms = as_spelled_in_proteins(psms, database)
    forms = distinct_peptidoforms(psms)
    mods = modifications(forms)
    places, warnings = occurrences(psms, results.meta, database)
    proteins = _proteins(results, database)
    source = pl.lit(database_name(results.meta, database), pl.String).alias("database")
    summary, searched = results.summary(), declared(results.meta, forms, mods)

    with writing(path) as sink:
        lines = [f"MTD\t{key}\t{_line(value)}" for key, value in _metadata(summary, files, searched)]
        lines += [f"COM\t{_line('Warning: ' + warning)}" for warning in summary["warnings"]]
        sink.write(("\n".join(lines) + "\n").encode())
        if proteins.height:
            sink.write(b"\n")
            write_table(sink, proteins.lazy().with_columns(source), _protein_columns(), null="null")
        if forms.height:
            sink.write(b"\n")
            rows = _psm_rows(results, psms, forms, mods, places)
            write_table(sink, rows.with_columns(source), _psm_columns(results), null="null")
    if not forms.height:
        warnings.append("has no PSM section, because no PSM was accepted.")
    texts = psms.select("native_id", "title", "class", pl.col("proteins").list.join(""))
    return warnings + altered(NOT_IN_CELL, "spaces", texts, proteins.lazy().select("description", "gene"))


def _line(text: str) -> str:
    return re.sub(NOT_IN_CELL, " ", text)


def _text(text: pl.Expr) -> pl.Expr:
    """No cell may be empty."""
    return inert(cell_text(text).str.strip_chars()).replace("", None)


def _param(term: Term | str, value: object = "") -> str:
    """A term of a vocabulary, or a name of our own."""
    fields = ("", "", term) if isinstance(term, str) else (term.cv, *term)
    # Readers differ on quoted commas, and none allows these characters.
    plain = (re.sub(r'[,|"\[\]]', " ", _line(str(field))) for field in (*fields, value))
    return f"[{', '.join(plain)}]"


def _software(engine: str, version: str = "") -> str:
    return _param(cv.engine_term(engine) or engine, version)


def _metadata(summary: dict[str, Any], files: list[SpectrumFile], mods: list[Declared]) -> Iterator[tuple[str, str]]:
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Summary"
    yield "mzTab-type", "Identification"
    counts = ", ".join(f"{summary[level]['accepted']} {LEVELS[level]}" for level in cv.ESTIMATED_FDR)
    yield "description", f"Accepted by pepstrata with the method {summary['method']}: {counts}"
    yield "software[1]", _param(cv.SOFTWARE, f"pepstrata {__version__}")
    for index, (name, value) in enumerate(cv.stated_settings(summary).items(), 1):
        yield f"software[1]-setting[{index}]", f"{name} = {value}"
    engines = sorted({(search["engine"], search["engine_version"]) for search in summary["inputs"]})
    for index, engine in enumerate(engines, 2):
        yield f"software[{index}]", _software(*engine)
    for section, scores in _SCORES.items():
        for index, score in enumerate(scores, 1):
            yield f"{section}_search_engine_score[{index}]", _param(score)
    rates = {term: summary[level]["fdr"] for level, term in cv.ESTIMATED_FDR.items()}
    if stated := [_param(term, rate) for term, rate in rates.items() if rate is not None]:
        yield "false_discovery_rate", "|".join(stated)
    yield from _declarations("fixed_mod", [mod for mod in mods if mod.fixed], cv.NO_FIXED)
    yield from _declarations("variable_mod", [mod for mod in mods if not mod.fixed], cv.NO_VARIABLE)
    for index, file in enumerate(files, 1):
        yield f"ms_run[{index}]-format", _param(file.file_format)
        yield f"ms_run[{index}]-location", f"file:///{quote(file.name, safe='')}"
        yield f"ms_run[{index}]-id_format", _param(file.id_format)


def _declarations(key: str, mods: list[Declared], none: Term) -> Iterator[tuple[str, str]]:
    if not mods:
        yield f"{key}[1]", _param(none)
    for index, mod in enumerate(mods, 1):
        unknown = mod.term == cv.UNKNOWN_MODIFICATION
        yield f"{key}[{index}]", _param(Term(f"CHEMMOD:{mod.delta:+}", mod.term.name) if unknown else mod.term)
        yield f"{key}[{index}]-site", _TERMINI.get(mod.site, mod.site)
        yield f"{key}[{index}]-position", f"Any {_TERMINI[mod.terminus]}" if mod.terminus else "Anywhere"


def _proteins(results: Results, database: Database | None) -> pl.DataFrame:
    groups = results.proteins.filter("accepted").with_columns(accession=pl.col("proteins").list.first()).collect()
    if database is None:
        return groups
    return groups.update(database.proteins.select("accession", "description", "gene"), on="accession").sort("group_id")


def _protein_columns() -> dict[str, pl.Expr]:
    description = pl.col("description")
    counts = ("group_id", "n_peptides", "n_unique_peptides", "n_psms")
    return {
        "PRH": pl.lit("PRT"),
        "accession": _text(pl.col("accession")),
        "description": _text(description),
        "taxid": description.str.extract(r"\bOX=(\d{1,9})\b"),
        "species": _text(organism(description)),
        "database": _text(pl.col("database")),
        "database_version": _NULL,
        "search_engine": pl.lit(_param(cv.SOFTWARE, "pepstrata")),
        "best_search_engine_score[1]": number(pl.col("qvalue")),
        "best_search_engine_score[2]": number(pl.col("score")),
        "ambiguity_members": _text(pl.col("proteins").list.slice(1).list.join(",")),
        "modifications": _NULL,
        "protein_coverage": number(pl.col("coverage")),
        "opt_global_gene": _text(pl.col("gene")),
        **{f"opt_global_{name}": pl.col(name) for name in counts},
        "opt_global_one_hit_qvalue": number(pl.col("one_hit_qvalue")),
        "opt_global_is_contaminant": pl.col("is_contaminant").cast(int),
    }


def _psm_rows(
    results: Results, psms: pl.LazyFrame, forms: pl.DataFrame, mods: pl.DataFrame, places: pl.DataFrame
) -> pl.LazyFrame:
    """A PSM has a row for each of its proteins."""
    delta, accession = pl.col("delta"), pl.col("accession")
    shift = pl.format("CHEMMOD:{}{}", pl.when(delta >= 0).then(pl.lit("+")).otherwise(pl.lit("")), delta)
    named = pl.when(accession == cv.UNKNOWN_MODIFICATION.accession).then(shift).otherwise(accession)
    mods = mods.with_columns(place=pl.col("position").cast(pl.String).replace(str(UNPLACED), "null"), named=named)
    label = pl.format("{}-{}", "place", "named").str.join(",")
    start = _param(cv.SITE_PROBABILITY).removesuffix("]")
    place = pl.format("{}{}{}]", "position", pl.lit(start), "probability").str.join("|")
    places_of = site_scores(psms, forms, mods).group_by(*RATED, "index").agg(rated=place)
    rated = places_of.select(RATED).unique().join(forms, on="peptidoform").join(with_index(mods), on="form_number")
    rated = rated.join(places_of, on=[*RATED, "index"], how="left").with_columns(place=pl.coalesce("rated", "place"))
    rated = rated.sort("index").group_by(RATED).agg(rated_modifications=label)
    forms = per_peptidoform(with_masses(forms), mods, modifications=label)
    peptides = results.peptides.filter(pl.col("n_psms") > 0).select("peptide_id", peptide_qvalue="qvalue")
    proteins = pl.col("proteins")
    return (
        psms.drop("previous_aa", "next_aa")
        .join(forms.lazy().drop("sequence"), on="peptidoform", how="left", maintain_order="left")
        .join(rated.lazy(), on=RATED, how="left", maintain_order="left")
        .join(peptides, on="peptide_id", how="left", maintain_order="left")
        .with_columns(accession=pl.when(proteins.list.len() > 0).then(proteins).otherwise(pl.concat_list(_NULL)))
        .explode("accession")
        .join(places.lazy(), on=["sequence", "accession"], how="left", maintain_order="left")
    )


def _psm_columns(results: Results) -> dict[str, pl.Expr]:
    software = {search.engine: _software(search.engine) for search in results.meta.searches}
    n_proteins = pl.col("n_proteins")
    return {
        "PSH": pl.lit("PSM"),
        "sequence": pl.col("sequence"),
        "PSM_ID": pl.col("psm_number"),
        "accession": _text(pl.col("accession")),
        "unique": pl.when(n_proteins > 0).then((n_proteins == 1).cast(int)),
        "database": _text(pl.col("database")),
        "database_version": _NULL,
        "search_engine": pl.col("engines").list.eval(pl.element().replace(software)).list.join("|"),
        "search_engine_score[1]": number(pl.col("qvalue")),
        "modifications": pl.coalesce("rated_modifications", "modifications"),
        "retention_time": number(pl.col("retention_time")),
        "charge": pl.col("charge").replace(0, None),
        "exp_mass_to_charge": number(mass_to_charge(pl.col("precursor_mass"))),
        "calc_mass_to_charge": number(mass_to_charge(pl.coalesce("calculated_mass", "mass"))),
        # A bar would start a second reference.
        "spectra_ref": pl.format(
            "ms_run[{}]:{}", "file_number", cell_text(pl.col("native_id")).str.replace_all("|", "%7C", literal=True)
        ),
        "pre": pl.col("previous_aa"),
        "post": pl.col("next_aa"),
        "start": pl.col("start"),
        "end": pl.col("end"),
        "opt_global_peptidoform": pl.col("peptidoform"),
        "opt_global_score": number(pl.col("score")),
        "opt_global_pep": number(pl.col("pep")),
        "opt_global_peptide_qvalue": number(pl.col("peptide_qvalue")),
        "opt_global_class": _text(pl.col("class")),
        "opt_global_class_qvalue": number(pl.col("class_qvalue")),
        "opt_global_title": _text(pl.col("title")),
        "opt_global_is_contaminant": pl.col("is_contaminant").cast(int),
        **{f"opt_global_{name}": number(pl.col(name)) for name in _FURTHER_NUMBERS},
    }
