"""mzIdentML 1.1: every PSM and protein group, with `passThreshold` true for the accepted ones.

A template holds the document's frame. The long lists are built on columns and written into its gaps.
"""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import jinja2
import polars as pl
from markupsafe import Markup

from pepstrata import __version__
from pepstrata.fasta import Database
from pepstrata.outputs.export import MissingDataError, vocabulary
from pepstrata.outputs.export.mzidentml.groups import protein_groups
from pepstrata.outputs.export.mzidentml.sequences import Sequences
from pepstrata.outputs.export.mzidentml.spectra import by_spectrum, identifications
from pepstrata.outputs.export.peptidoforms import declared, with_shifts
from pepstrata.outputs.export.proteins import as_spelled_in_proteins, database_name, unnamed_proteins
from pepstrata.outputs.export.spectra import SpectrumFile, with_native_ids, without_positions
from pepstrata.outputs.export.text import ENTITIES, NOT_IN_XML, REPLACEMENT, altered, count, write_lines, writing
from pepstrata.tables.results import Results
from pepstrata.tables.search import Search, Tolerance

_GAP = "<!-- rows -->\n"  # users' text is escaped, so it cannot hold this


def write(results: Results, database: Database | None, path: Path) -> list[str]:
    psms, spectrum_files = with_native_ids(results)
    psms = with_shifts(psms)
    items = by_spectrum(as_spelled_in_proteins(psms, database))
    sequences = Sequences(items, results, database)
    if sequences.forms.is_empty():
        raise MissingDataError("mzIdentML needs at least one PSM, and the result has none.")
    numbered = sequences.numbered(items)
    frame = _frame(results, database, spectrum_files, sequences).split(_GAP)
    with writing(path) as sink:
        for text, rows in zip(frame, _lists(results, sequences, numbered), strict=False):
            sink.write(text.encode())
            write_lines(sink, *rows)
        sink.write(frame[-1].encode())

    warnings = [*sequences.warnings, *unnamed_proteins(psms), *without_positions(psms, spectrum_files)]
    for element, stated in _tolerances(results.meta.searches).items():
        if len(stated) > 1:
            warnings.append(f"has no {element}, because the searches differ in it and share one protocol here.")
    if unknown := count(psms, (pl.col("charge") == 0) | pl.col("precursor_mass").is_null()):
        warnings.append(f"{unknown:,} PSMs have no charge or no precursor mass, so their experimental m/z is NaN.")
    texts = psms.select("run", "native_id", "title", "class")
    described = sequences.proteins.lazy().select("accession", "description")
    return warnings + altered(NOT_IN_XML, REPLACEMENT, texts, described)


def _lists(results: Results, sequences: Sequences, psms: pl.LazyFrame) -> Iterator[tuple[pl.LazyFrame, pl.Expr]]:
    """The rows and the XML of each list, one at a time, in the order of the template's gaps."""
    yield sequences.protein_list()
    yield sequences.peptide_list()
    yield sequences.evidence_list()
    yield identifications(results, psms, sequences.site_scores)
    yield protein_groups(results, psms, sequences.proteins)


def _tolerances(searches: list[Search]) -> dict[str, list[Tolerance]]:
    """The distinct tolerances that the searches state, by element and in the schema's order."""
    stated = {
        "FragmentTolerance": [search.fragment_tolerance for search in searches],
        "ParentTolerance": [search.precursor_tolerance for search in searches],
    }
    return {
        element: [one for number, one in enumerate(tolerances) if one and one not in tolerances[:number]]
        for element, tolerances in stated.items()
    }


def _escaped(value: object) -> Markup:
    """Jinja's own escaping leaves tabs and control characters as they are."""
    if isinstance(value, Markup):
        return value
    return Markup(re.sub(NOT_IN_XML, REPLACEMENT, str(value)).translate(str.maketrans(ENTITIES)))


def _location(file: str) -> str:
    """A relative URI. XML Schema lets spaces and other scripts stand, and few readers would decode them."""
    return re.sub(r"[%#?:\[\]\x00-\x1f\x7f]", lambda match: quote(match[0]), file)


def _frame(
    results: Results, database: Database | None, spectrum_files: list[SpectrumFile], sequences: Sequences
) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        finalize=_escaped,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    meta, summary = results.meta, results.summary()
    return environment.from_string(files(__package__).joinpath("frame.xml.j2").read_text(encoding="utf-8")).render(
        cv=vocabulary,
        location=_location,
        version=__version__,
        is_localized=sequences.site_scores.height > 0,
        summary=summary,
        thresholds=vocabulary.thresholds(summary),
        settings=vocabulary.stated_settings(summary),
        engines=sorted({(search.engine, search.engine_version) for search in meta.searches}),
        enzymes=sorted(
            {name for one in meta.searches for name in (one.enzyme, *one.run_enzymes.values()) if name and one.hits}
        ),
        tolerances={element: stated[0] for element, stated in _tolerances(meta.searches).items() if len(stated) == 1},
        sources=sorted({(search.file, search.sha256) for search in meta.searches}),
        modifications=declared(meta, sequences.forms, sequences.modifications),
        spectrum_files=spectrum_files,
        database=database_name(meta, database) or "unknown",
        checksum=database.sha256 if database else min(meta.databases, default=None),
        decoy_pattern="|".join(tag.pattern for tag in meta.decoy_tags),
    )
