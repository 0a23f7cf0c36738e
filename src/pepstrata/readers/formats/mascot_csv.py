"""Mascot's CSV export: the search's settings, a row per hit and protein, and then further sections."""

import re
from collections import defaultdict
from itertools import chain

import polars as pl

from pepstrata.domain.modifications import sites_in, stated_delta
from pepstrata.readers.base import COLUMNS, SCORE, Hits, Source
from pepstrata.readers.common.delimited_rows import column_names, quoted_rows, whole_lines
from pepstrata.readers.common.mod_lists import (
    Listed,
    names_only,
    with_listed_mods,
)
from pepstrata.readers.common.table_format import TableFormat
from pepstrata.readers.common.tabular import Sheet, checked_header, loosely, table_texts, with_decimal_points
from pepstrata.readers.common.tolerances import read_tolerances

_RULE = "-----"  # follows a section's title
_UNASSIGNED = "Peptide matches not assigned"
_DECOY_DESCRIPTION = r"^(?:Random|Reversed) sequence"  # of all proteins in the export of an automatic decoy search
_SITES = re.compile(r"\(([A-Z]+|N-term|C-term)\)$")


class MascotCsv(TableFormat):
    def read(self, source: Source) -> list[Hits]:
        sections, header = self._sections(source)
        cells = [row[: len(header)] + [""] * (len(header) - len(row)) for row in sections["hits"]]
        frame = pl.DataFrame(cells, dict.fromkeys(header, pl.String), orient="row").select(pl.all().replace("", None))
        # Older versions name a protein in its first row only.
        frame = frame.with_columns(pl.col(name).forward_fill() for name in ("prot_acc", "prot_desc") if name in header)
        numeric = [name for name in header if name not in ("pep_var_mod_pos", "pep_summed_mod_pos", "prot_acc")]
        sheet = Sheet(source, with_decimal_points(frame, numeric), spelling=loosely)
        (hits,) = self.hits(sheet)
        settings = {row[0]: row[1] for rows in sections.values() for row in rows if len(row) == 2}
        _add_modifications(sheet, hits, sections, settings)
        _add_queries(hits, sections["Queries"])
        hits.rows = hits.rows.with_columns(
            pl.col("title").str.replace_all("~", '"', literal=True),
            run=pl.lit(settings.get("Peak list data path"), pl.String),
            query="query=" + pl.col("query"),
            is_decoy=sheet.take("prot_desc").str.contains(_DECOY_DESCRIPTION),
        )
        # An automatic decoy search has thresholds of its own, which would give the label away.
        if hits.rows["is_decoy"].any() or settings.get("Decoy database also searched") == "1":
            hits.not_features = ("identity_threshold", "homology_threshold", "expect")
        names = {"pep_score": "ion_score", "pep_ident": "identity_threshold", "pep_homol": "homology_threshold"}
        names |= {"pep_expect": "expect", "pep_num_match": "matched ions"}
        hits.rows = hits.rows.rename({SCORE + old: SCORE + new for old, new in names.items()}, strict=False)
        hits.engine_version, hits.enzyme = settings.get("Mascot version", ""), settings.get("Enzyme")
        read_tolerances(hits, settings)
        # Without a protein, a decoy could not be told from a target.
        hits.count_dropped("not assigned to a protein", len(sections["unassigned"]))
        return [hits]

    def _sections(self, source: Source) -> tuple[dict[str, list[list[str]]], list[str]]:
        """The rows of each section by its title, and the header of the hits."""
        for pieces in table_texts(source):
            start = next(pieces, b"")
            if header := checked_header(source, start, self.is_header):
                break
        else:
            raise source.error("has no header row with the columns of this format. Check --format.")
        sections: dict[str, list[list[str]]] = defaultdict(list)
        title = ""
        for line, row in quoted_rows(source, whole_lines(source, chain([start], pieces)), header.delimiter):
            while row and not row[-1].strip():
                row.pop()
            if len(row) == 2 and row[1].startswith(_RULE):
                title = "unassigned" if row[0].startswith(_UNASSIGNED) else row[0]
            elif line == header.line:
                title = "hits"
            elif row and not (title in ("hits", "unassigned") and self.is_header(row)):
                sections[title].append([cell.strip() for cell in row])
        return sections, column_names(header.names)


def _add_modifications(
    sheet: Sheet, hits: Hits, sections: dict[str, list[list[str]]], settings: dict[str, str]
) -> None:
    def deltas(title: str) -> list[list[str]]:
        return [row[:3] for row in sections[title] if len(row) > 2 and re.fullmatch(r"-?\d+\.?\d*", row[2])]

    codes = dict(enumerate(filter(None, settings.get("Variable modifications", "").split(",")), 1))
    codes |= {int(code): f"{float(delta):+f}" for code, _, delta in deltas("Variable modifications") if code.isdigit()}

    def coded(text: str) -> list[Listed] | None:
        """`1.000200.0` has a digit or letter for each terminus and residue; a summed modification has one too."""
        if not re.fullmatch(r"(?:\w\.\w+\.\w| )*", text, re.ASCII) or "_" in text:
            return None
        return [
            Listed(position, codes.get(int(code, 36), f"modification {code}"))  # the masses may tell which
            for part in text.split()
            for position, code in enumerate(part.replace(".", ""))
            if code != "0"
        ]

    if sheet.name("pep_var_mod_pos"):
        lists = sheet.take("pep_var_mod_pos").fill_null("") + " " + sheet.take("pep_summed_mod_pos").fill_null("")
        hits.rows = with_listed_mods(hits.rows, lists, coded)
    else:
        hits.rows = with_listed_mods(hits.rows, sheet.take("pep_var_mod"), names_only)
    for _, name, delta in deltas("Fixed modifications"):
        if found := _SITES.search(name):
            sites = {"N-term": "n", "C-term": "c"}.get(found[1], found[1])
            hits.fixed = (hits.fixed or {}) | {site: stated_delta(delta, site) for site in sites}
    for _, name, delta in deltas("Variable modifications"):
        hits.variable |= {(site, stated_delta(delta, site)) for site in sites_in(name)}
    hits.site_totals = True


def _add_queries(hits: Hits, rows: list[list[str]]) -> None:
    """The section on queries has their retention times, and their titles where the hits lack them."""
    queries = [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
    stated = {"title": "StringTitle", "scan": "Scan number range", "retention_time": "Retention time range"}
    for ours, theirs in stated.items():
        values = {
            query["query_number"]: query[theirs] for query in queries if query.get(theirs) and "query_number" in query
        }
        value = pl.col("query").replace_strict(values, default=None, return_dtype=pl.String)
        if ours != "title":
            value = value.str.extract(r"^(\d+\.?\d*)").cast(COLUMNS[ours], strict=False)
        if values:
            hits.rows = hits.rows.with_columns(pl.col(ours).fill_null(value))


FORMAT = MascotCsv(
    engine="mascot",
    marks=("prot_acc", "pep_query", "pep_seq", "pep_score"),
    columns={
        "query": "pep_query",
        "title": "pep_scan_title",
        "charge": "pep_exp_z",
        "rank": "pep_rank",
        "peptide": "pep_seq",
        "proteins": "prot_acc",
        "previous_aa": "pep_res_before",
        "next_aa": "pep_res_after",
        "precursor_mass": "pep_exp_mr",
        "precursor_mz": "pep_exp_mz",
        "calculated_mass": "pep_calc_mr",
        "protein_start": "pep_start",
    },
    scores=("pep_score", "pep_ident", "pep_homol", "pep_expect", "pep_num_match"),
    protein_separators=(),
    row_per_protein=True,
)
