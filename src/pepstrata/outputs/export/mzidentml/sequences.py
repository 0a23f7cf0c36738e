"""The SequenceCollection: proteins, peptidoforms, and the evidence that links them."""

import polars as pl

from pepstrata.domain.decoy_tags import is_tagged
from pepstrata.domain.peptidoforms import UNPLACED
from pepstrata.fasta import Database
from pepstrata.outputs.export import vocabulary as cv
from pepstrata.outputs.export.mzidentml.params import attribute, cv_param
from pepstrata.outputs.export.peptidoforms import distinct_peptidoforms, modifications, per_peptidoform, with_masses
from pepstrata.outputs.export.proteins import occurrences, with_some_protein
from pepstrata.outputs.export.sites import site_scores, with_index
from pepstrata.outputs.export.text import joined, xml_text
from pepstrata.tables.results import Results

Rows = tuple[pl.LazyFrame, pl.Expr]


class Sequences:
    """Proteins and peptidoforms get numbers, because an ID in XML cannot hold their names."""

    def __init__(self, psms: pl.LazyFrame, results: Results, database: Database | None) -> None:
        self._places, self.warnings = occurrences(psms.with_columns(with_some_protein()), results.meta, database)
        self._psms = psms
        self.forms = distinct_peptidoforms(psms)
        self.modifications = modifications(self.forms)
        self.site_scores = site_scores(psms, self.forms, self.modifications)
        proteins = self._places.select(pl.col("accession").unique())
        proteins = proteins.join(_described(results, database), on="accession", how="left").sort("accession")
        proteins = proteins.with_columns(is_decoy=is_tagged(pl.col("accession"), results.meta.decoy_tags))
        self.proteins = proteins.with_row_index("protein_number", offset=1)

    def numbered(self, psms: pl.LazyFrame) -> pl.LazyFrame:
        """The PSMs with `form_number`, the peptidoform's `mass`, and a list of `protein_numbers`."""
        position = pl.element().cast(pl.Enum(self.proteins["accession"])).to_physical().cast(pl.UInt32)
        forms = with_masses(self.forms).lazy().drop("sequence")
        psms = psms.with_columns(protein_numbers=with_some_protein().list.eval(position + 1).list.unique().list.sort())
        return psms.join(forms, on="peptidoform", how="left", maintain_order="left")

    def protein_list(self) -> Rows:
        return self.proteins.lazy(), joined(
            pl.format('<DBSequence id="DB_{}" searchDatabase_ref="SDB"', "protein_number"),
            attribute("accession", xml_text(pl.col("accession"))),
            attribute("length", pl.col("length")),
            ">",
            pl.format("<Seq>{}</Seq>", pl.col("sequence").str.extract("^([A-Z]+)$")),  # the schema allows no stops
            cv_param(cv.DESCRIPTION, xml_text(pl.col("description"))),
            "</DBSequence>",
        )

    def peptide_list(self) -> Rows:
        accession = pl.col("accession")
        source = pl.when(accession.str.starts_with("MS:")).then(pl.lit("PSI-MS")).otherwise(pl.lit("UNIMOD"))
        rated = self.forms.join(self.site_scores, on="peptidoform", how="semi")["form_number"]
        modification = joined(
            "<Modification",
            attribute("location", pl.col("position").replace(UNPLACED, None)),
            attribute("monoisotopicMassDelta", pl.col("delta")),
            attribute("residues", pl.col("site").str.extract("([A-Z])")),
            pl.format('><cvParam cvRef="{}" accession="{}" name="{}"/>', source, accession, xml_text(pl.col("name"))),
            pl.when(pl.col("form_number").is_in(rated.implode())).then(
                cv_param(cv.MODIFICATION_INDEX, pl.col("index"))
            ),
            "</Modification>",
        )
        rows = with_index(self.modifications).with_columns(xml=modification)
        forms = per_peptidoform(self.forms, rows, xml=pl.col("xml").str.join())
        return forms.lazy(), joined(
            pl.format('<Peptide id="PEP_{}"><PeptideSequence>{}</PeptideSequence>', "form_number", "sequence"),
            pl.col("xml"),
            "</Peptide>",
        )

    def evidence_list(self) -> Rows:
        pairs = self._psms.select("peptidoform", accession=with_some_protein()).explode("accession").unique()
        pairs = (
            pairs.join(self.forms.lazy(), on="peptidoform")
            .join(self._places.lazy(), on=["sequence", "accession"])
            .join(self.proteins.lazy().select("accession", "protein_number", "is_decoy"), on="accession")
            .drop("peptidoform", "sequence", "accession")
        )
        form, protein = "form_number", "protein_number"
        return pairs.sort(form, protein), joined(
            pl.format('<PeptideEvidence id="PE_{}_{}"', form, protein),
            pl.format(' peptide_ref="PEP_{}" dBSequence_ref="DB_{}"', form, protein),
            attribute("start", pl.col("start")),
            attribute("end", pl.col("end")),
            attribute("pre", pl.col("previous_aa")),
            attribute("post", pl.col("next_aa")),
            attribute("isDecoy", pl.col("is_decoy")),
            "/>",
        )


def _described(results: Results, database: Database | None) -> pl.DataFrame:
    """Without the FASTA, the result still describes each group's first member."""
    if database:
        return database.proteins.select("accession", "description", "length", "sequence")
    accession = pl.col("proteins").list.first().alias("accession")
    first = results.proteins.select(accession, "description", "length", sequence=pl.lit(None, pl.String))
    return first.unique("accession", keep="first").collect()
