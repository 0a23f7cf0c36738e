"""Ursgal's CSV tables, which have the same columns for every engine. `Exp m/z` may hold the engine's neutral mass."""

import re

import polars as pl

from pepstrata.domain import engines
from pepstrata.domain.spectrum_ids import TPP_TITLE
from pepstrata.readers.base import SEPARATOR, Hits
from pepstrata.readers.common.mod_lists import OMSSA
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import Sheet

_PLACED_PROTEINS = "proteinacc_start_stop_pre_post_;"
_PLACE = r"(?:_\d+_\d+)?_([A-Z-]|None)_([A-Z-]|None)(?:;|<\|>|$)"
_OF_PERCOLATOR = ("PEP", "q-value")


def _finish(sheet: Sheet, hits: Hits) -> None:
    proteins = pl.col("proteins")
    hits.rows = hits.rows.with_columns(run=pl.col("title").str.extract(TPP_TITLE))
    if not sheet.name("Protein ID"):
        hits.rows = hits.rows.with_columns(
            proteins.str.replace_all(_PLACE, SEPARATOR),
            previous_aa=proteins.str.extract(_PLACE, 1),
            next_aa=proteins.str.extract(_PLACE, 2),
        )
    # An engine's scores have its name before a colon.
    names = [name for name in sheet.frame.columns if re.fullmatch(r"[^:]+:.+", name)]
    hits.rows = hits.rows.with_columns(sheet.scores([*names, *_OF_PERCOLATOR]))
    found = {engines.known_engine(name.partition(":")[0]) for name in names} - {None}
    hits.engine = (found.pop() if len(found) == 1 else None) or hits.engine


FORMAT = TableFormat(
    engine="ursgal",
    marks=("Spectrum Title", "Sequence", "Modifications", "Is decoy", f"{_PLACED_PROTEINS}|Protein ID", "Exp m/z"),
    columns={
        "title": "Spectrum Title",
        "spectrum": "Spectrum ID",
        "charge": "Charge",
        "peptide": "Sequence",
        "modifications": "Modifications",
        "proteins": f"Protein ID|{_PLACED_PROTEINS}",
        "is_decoy": "Is decoy",
        "precursor_mz": "Exp m/z",
        "calculated_mz": "Calc m/z",
        "retention_time": "Retention Time (s)",
    },
    notation=OMSSA,
    scores=(),
    protein_separators=("<|>",),
    row_per_protein=True,
    finish=_finish,
)
