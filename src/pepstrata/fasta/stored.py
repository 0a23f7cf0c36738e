"""The database that a result keeps: every entry's name, and the sequences of the proteins that its PSMs name."""

import polars as pl

from pepstrata.fasta.database import Database
from pepstrata.tables.stored import Stored
from pepstrata.tables.table import Meta, Table


def matched_proteins(database: Database, psms: Table) -> Table:
    """The database as a table. Its other sequences are null: they can be gigabytes, and no table needs them."""
    named = psms.frame.select(accession="proteins").explode("accession", empty_as_null=True).unique()
    is_named = pl.col("accession").is_in(named.collect().to_series().implode())
    entries = database.entries.select("accession", "description", "gene", sequence=pl.when(is_named).then("sequence"))
    return Table(entries.lazy(), Meta(step="database", databases={database.sha256: database.name}))


def stored_database(stored: Stored | None) -> Database | None:
    """None if the job had no FASTA, or if its folder is of format version 1 or 2."""
    proteins = stored and stored.proteins
    if not proteins:
        return None
    ((sha256, name),) = proteins.meta.databases.items()
    return Database(name, sha256, proteins.collect(), [])
