"""`partition`: pre-filter one file's hits, map them to proteins, and label their classes."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from pepstrata.domain.decoy_tags import DecoyTag
from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.options.prefilters import Limits
from pepstrata.stats.hashing import text_keys
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.partition.chimeric import key_by_precursor, lost_precursors
from pepstrata.steps.partition.classes import class_label
from pepstrata.steps.partition.cleavage import find_enzymes
from pepstrata.steps.partition.labels import assign_proteins, tag_decoys
from pepstrata.steps.partition.mapping import ProteinMap, il_keys
from pepstrata.steps.partition.precursors import calibrate, precursor_error
from pepstrata.steps.partition.prefilters import drop_contaminants, prefilter
from pepstrata.tables.frames import conform, in_turn
from pepstrata.tables.schema import PARSED, PARTITIONED
from pepstrata.tables.search import Search
from pepstrata.tables.table import Table, in_order


def protein_map(database: Database | None, parsed: Sequence[Table]) -> ProteinMap | None:
    """Where the peptides of all these files lie, found in one pass over the database."""
    if database is None:
        return None
    proteins = ProteinMap(database)
    sequences = in_turn([table.frame.select("sequence") for table in in_order(parsed, "parse")])
    proteins.prepare(sequences.unique().collect().to_series())
    return proteins


def partition(parsed: Table, proteins: ProteinMap | None, settings: Settings) -> Table:
    """Pre-filter the hits of one parsed file, map them to the FASTA if there is one, and label their classes."""
    meta = in_order(parsed, "parse")[0].meta
    tags = sorted({*meta.decoy_tags, *([proteins.tag] if proteins and proteins.tag else [])})
    all_hits, tags = tag_decoys(parsed.collect(), tags)
    frames, searches, warnings = [], [], list(proteins.database.warnings if proteins else [])
    for search in meta.searches:
        hits = all_hits.filter(pl.col("engine") == search.engine) if len(meta.searches) > 1 else all_hits
        hits, search, remarks = _derive(hits, search, proteins, tags, settings)
        frames.append(hits.with_columns(class_label(settings, meta, tags)))
        searches.append(search)
        warnings += remarks
    scores = [name for name in all_hits.columns if name not in PARSED]
    databases = {proteins.database.sha256: proteins.database.name} if proteins else {}
    meta = replace(meta, searches=searches, added_tags={tag.text: tag.position for tag in tags}, databases=databases)
    if settings.drop_contaminants:
        meta = meta.fixing("contaminant")
    return Table(
        conform(pl.concat(frames).lazy(), PARSED | PARTITIONED, scores),
        meta.after("partition", settings, warnings),
    )


def _derive(
    hits: pl.DataFrame, search: Search, proteins: ProteinMap | None, tags: list[DecoyTag], settings: Settings
) -> tuple[pl.DataFrame, Search, list[str]]:
    enzymes, search, of_enzymes = find_enzymes(hits, search, settings.enzyme)
    hits, dropped, warnings = prefilter(
        hits, Limits.of(settings, settings.method, search.engine, search.samples), search.file
    )
    hits = _keyed_and_sorted(hits, search)
    if settings.chimeric:
        hits, repeats = key_by_precursor(hits)
        dropped |= repeats
    else:
        warnings += lost_precursors(hits, search.file)
    hits, search, of_proteins = assign_proteins(hits, search, proteins, tags, enzymes, settings.shared_peptides)
    hits, contaminants = drop_contaminants(hits, tags, settings)
    dropped |= contaminants
    hits = hits.with_columns(
        *precursor_error(),
        pl.col("previous_aa").str.to_uppercase(),
        search=pl.lit(search.name),
        missed_cleavages=enzymes.missed_cleavages(),
        termini=enzymes.termini(),
    )
    with serial_blas():
        hits = calibrate(hits)
    dropped = search.dropped | {reason: count for reason, count in dropped.items() if count}
    return hits, replace(search, dropped=dropped), [*of_enzymes, *warnings, *of_proteins]


def _keyed_and_sorted(hits: pl.DataFrame, search: Search) -> pl.DataFrame:
    """Add the keys, and order the rows by content alone, so that no later step sees the file's order."""
    keys, modified = il_keys(hits["sequence"]), (hits["peptidoform"] != hits["sequence"]).arg_true()
    hits = hits.with_columns(
        spectrum_key=text_keys(hits["run"] + "\n" + hits["spectrum_id"]),
        sequence_key=keys,
        peptide_key=keys.clone().scatter(modified, il_keys(hits["peptidoform"].gather(modified))),
    )
    if hits["run"].n_unique() == 1 and (hits["scan"].diff().slice(1) > 0).all(ignore_nulls=False):
        return hits
    rest = hits.select("peptidoform", "precursor_mass", "rank", "is_decoy", *search.scores).hash_rows()
    order = hits.select("run", "scan", "spectrum_key", "charge", "peptide_key", rest=rest)
    return hits[order.select(pl.arg_sort_by(order.columns)).to_series()]
