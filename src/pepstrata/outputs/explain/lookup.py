"""What a query names. People give P04637 for sp|P04637|P53_HUMAN, tp53 for TP53, and peptides in any notation."""

import re
from functools import cached_property

import polars as pl

from pepstrata.domain.decoy_tags import is_tagged
from pepstrata.fasta.accessions import gene_in_accession
from pepstrata.fasta.stored import stored_database
from pepstrata.steps.filter_one_hit.protein_members import protein_members
from pepstrata.tables.results import Results

_MODIFICATION = r"(?:\bn)?\[[^\]]*\]|\([^()]*(?:\([^()]*\))?\)|\{[^}]*\}|[+-]\d+\.\d+"
_PEPTIDE = r"(?:[A-Z-]\.)?[_?-]*([A-Za-z]+)[_-]?(?:\.[A-Z-])?(?:/\d+)?"
_MOST_SIMILAR = 5
_SHORTEST_SIMILAR = 3


def as_sequence(query: str) -> str | None:
    """The residues of a peptide, less its modifications, flanks and charge. None if the query cannot be one."""
    found = re.fullmatch(_PEPTIDE, re.sub(_MODIFICATION, "", query))
    return found[1].upper() if found else None


class Names:
    """The accessions and genes that a result knows: those of its FASTA, and those that its PSMs name."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self.database = stored_database(results.stored)

    @cached_property
    def members(self) -> pl.DataFrame:
        """Folders of format versions 1 and 2 have no such table."""
        stored = self._results.extra.get("protein_members")
        return (protein_members(self._results, self.database) if stored is None else stored).collect()

    @cached_property
    def proteins(self) -> pl.DataFrame:
        """`accession`, `gene`, `description` and `is_decoy`."""
        accession, results = pl.col("accession"), self._results
        named = results.peptides.select(accession="proteins").explode("accession").drop_nulls().unique()
        sources = [named.with_columns(gene=gene_in_accession(accession)).collect()]
        if self.database:
            sources.insert(0, self.database.proteins.select("accession", "gene", "description"))
        else:
            leading = results.proteins.select("gene", "description", accession=pl.col("proteins").list.first())
            sources.insert(0, leading.collect())
        known = pl.concat(sources, how="diagonal").filter(accession.is_first_distinct())
        return known.with_columns(is_decoy=is_tagged(accession, results.meta.decoy_tags))

    def of_accession(self, query: str) -> list[str]:
        """The protein of exactly this accession; or else the targets that have it as a field, with any version."""
        if query in self.proteins["accession"]:
            return [query]
        field = rf"(?i)(?:^|[|:]|CON__|Cont_|contam_){pl.escape_regex(query)}(?:\.\d+)?(?:$|\|)"
        return self._targets(pl.col("accession").str.contains(field))["accession"].to_list()

    def of_gene(self, query: str) -> list[str]:
        return self._targets(pl.col("gene").str.to_lowercase() == query.lower())["accession"].to_list()

    def similar(self, query: str) -> list[str]:
        """A few targets that have the query within their accession, gene or description."""
        if len(query) < _SHORTEST_SIMILAR:
            return []
        texts = pl.col("accession", "gene", "description").str.contains(f"(?i){pl.escape_regex(query)}")
        found = self._targets(pl.any_horizontal(texts))
        has_peptides = pl.col("accession").is_in(self.members["protein"].implode())
        return [self.title(name) for name in found.sort(~has_peptides, "accession")["accession"][:_MOST_SIMILAR]]

    def title(self, accession: str) -> str:
        """The accession with its gene."""
        gene = self.proteins.filter(accession=accession)["gene"].first()
        return f"{accession} ({gene!s})" if gene else accession

    def _targets(self, condition: pl.Expr) -> pl.DataFrame:
        return self.proteins.filter(condition, ~pl.col("is_decoy"))
