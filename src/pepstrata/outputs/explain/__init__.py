"""Why a protein, gene or peptide is in a result, or is not."""

import re
from collections.abc import Iterator

import polars as pl

from pepstrata.errors import InputError
from pepstrata.outputs.explain.lookup import Names, as_sequence
from pepstrata.outputs.explain.peptides import explain_peptide, forms_of, unmatched_peptide
from pepstrata.outputs.explain.proteins import explain_genes, explain_proteins
from pepstrata.outputs.explain.verdict import Verdict
from pepstrata.outputs.wording import listed
from pepstrata.tables.results import Results

# A shorter word of amino-acid letters is far likelier a gene, such as KRAS, than a peptide that was searched for.
_LIKELY_PEPTIDE = r"[ACDEFGHIKLMNPQRSTVWY]{6,}"


def explain(results: Results, query: str) -> str:
    """A paragraph for each thing that the query names: its evidence, the deciding rule, and what would change it."""
    if not (query := query.strip()):
        raise InputError("Nothing to explain. Give an accession, a gene or a peptide.")
    if results.meta.step == "assemble":
        raise InputError("These results are not final. Run `pepstrata filter-one-hit` on them first.")
    names, sequence = Names(results), as_sequence(query)
    of_gene = names.of_gene(query)
    accessions = sorted({*of_gene, *names.of_accession(query)})
    verdicts = [*explain_genes(results, query, of_gene), *explain_proteins(results, names, accessions)]
    if sequence and (forms := forms_of(results, sequence)).height:
        verdicts.append(explain_peptide(results, forms, query))
    return "\n\n".join(map(str, verdicts or _not_found(results, names, query, sequence)))


def _not_found(results: Results, names: Names, query: str, sequence: str | None) -> Iterator[Verdict]:
    if names.database:
        fasta = names.database.name
        verdict = Verdict(f"{query}: not in the FASTA.", rule=f"No accession or gene in {fasta} has that name.")
        if not names.database.proteins.select(pl.col("gene").is_not_null().any()).item():
            verdict.rule += " Its headers name no genes, so give an accession."
        verdict.change = "No option of refilter can add a protein. Search again with a FASTA that has it."
    else:
        verdict = Verdict(
            f"{query}: never matched, or not in the FASTA.",
            rule="No PSM names it. The result holds no FASTA, so it cannot tell which, and may not know the gene.",
            change="Give an accession, or run the job again with --fasta.",
        )
    if similar := names.similar(query):
        verdict.evidence = f"Similar names or descriptions: {listed(similar)}."
    if sequence and re.fullmatch(_LIKELY_PEPTIDE, sequence) and not query.islower():
        peptide = unmatched_peptide(results, names.database, sequence)
        peptide.rule += f" Read as an accession or a gene, it is {verdict.title.removeprefix(query + ': ')}"
        yield peptide
        if not similar:
            return
    yield verdict
