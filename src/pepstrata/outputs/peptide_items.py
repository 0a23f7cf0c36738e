"""ProteinInferencer's table of peptide items: a row for each peptidoform and charge (Zhang et al. 2015)."""

import polars as pl

from pepstrata.tables.experiments import experiments_of
from pepstrata.tables.results import Results

_ITEM = ["peptide_id", "charge"]


def peptide_items(results: Results) -> pl.DataFrame | None:
    """The accepted items, best first, with their spectra in each experiment. None under any other inference."""
    if "item_confidence" not in results.psms.collect_schema():
        return None
    experiments = experiments_of(results.meta)
    run = pl.col("run").cast(pl.String)
    psms = results.psms.filter("accepted")
    items = psms.group_by(_ITEM).agg(
        score=pl.col("score").max(),
        qvalue=pl.col("item_qvalue").first(),
        confidence=pl.col("item_confidence").first(),
        n_psms=pl.len(),
    )
    counts = (
        psms.group_by(*_ITEM, run)
        .len()
        .with_columns(experiment=run.replace_strict({one: name for name, runs in experiments.items() for one in runs}))
        .group_by(*_ITEM, "experiment")
        .agg(pl.col("len").sum())
    )
    peptides = results.peptides.select("peptide_id", "sequence", "peptidoform", "proteins", "group_ids")
    table = (
        items.join(peptides, on="peptide_id")
        .sort("score", "peptidoform", "charge", descending=[True, False, False])
        .select(*_ITEM, "sequence", "peptidoform", "proteins", "group_ids", "score", "qvalue", "confidence", "n_psms")
        .collect()
    )
    rows = table.select(_ITEM).with_row_index()
    by_experiment = counts.collect().join(rows, on=_ITEM).partition_by("experiment", as_dict=True)
    columns = []
    for name in experiments:
        spectra = pl.zeros(table.height, pl.UInt32, eager=True).alias(f"spectra:{name}")
        if (found := by_experiment.get((name,))) is not None:
            spectra.scatter(found["index"], found["len"])
        columns.append(spectra)
    return table.hstack(columns)
