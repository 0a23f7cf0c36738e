"""Comet's tab-delimited output."""

from pepstrata.readers.base import Hits
from pepstrata.readers.common.mod_lists import COMET, static_mods, with_listed_mods
from pepstrata.readers.common.table_format import TableFormat, version_in
from pepstrata.readers.common.tabular import Sheet


def _finish(sheet: Sheet, hits: Hits) -> None:
    hits.engine_version = version_in(sheet, r"CometVersion ([^\t\n]*)")
    hits.fixed = static_mods(sheet.take("plain_peptide"), sheet.take("modifications"))
    if not sheet.name("modified_peptide", "peptide") and sheet.name("modifications"):
        lists = sheet.take("modifications").str.replace_all(r"\d+_S_[^,]*,?", "")
        hits.rows = with_listed_mods(hits.rows, lists, COMET)


FORMAT = TableFormat(
    engine="comet",
    marks=("scan", "num", "plain_peptide", "xcorr", "protein"),
    columns={
        "scan": "scan",
        "charge": "charge",
        "rank": "num",
        "peptide": "modified_peptide|peptide|plain_peptide",
        "proteins": "protein",
        "previous_aa": "prev_aa",
        "next_aa": "next_aa",
        "precursor_mass": "exp_neutral_mass",
        "calculated_mass": "calc_neutral_mass",
        "retention_time": "retention_time_sec",
    },
    protein_separators=(",",),
    finish=_finish,
)
