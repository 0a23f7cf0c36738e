"""`assemble`: peptides and protein groups, with their FDR."""

from dataclasses import replace

from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.options.inferences import check_peptide_fdr
from pepstrata.steps.assemble.evidence import Evidence, inferrer_of
from pepstrata.steps.assemble.razor import with_places
from pepstrata.steps.assemble.tables import result_tables
from pepstrata.tables.results import Results
from pepstrata.tables.table import Table, in_order


def assemble(combined: Table, database: Database | None, settings: Settings) -> Results:
    """Infer peptides and protein groups. The FASTA adds gene, description, length and coverage."""
    meta = in_order(combined, "combine-engines")[0].meta
    check_peptide_fdr(settings)
    evidence = Evidence(combined, database, settings)
    inference = inferrer_of(settings).infer(evidence, settings)
    meta = replace(meta, small_lists=inference.small_lists)
    meta = meta.after("assemble", settings, inference.warnings, **inference.facts)
    results = result_tables(evidence, inference, meta)
    del evidence, inference  # their arrays have an item for each PSM
    if database:
        results = replace(results, peptides=with_places(results.peptides, results.proteins, database, meta))
    return results
