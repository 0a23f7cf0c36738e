"""Why a peptide is accepted, or is not."""

from typing import Any

import polars as pl

from pepstrata.domain.residues import fold_il
from pepstrata.fasta import Database
from pepstrata.outputs.explain.verdict import Verdict, command, first_few, rounded_up
from pepstrata.outputs.wording import counted
from pepstrata.steps.filter_one_hit.rejections import ONE_HIT
from pepstrata.tables.results import Results

Row = dict[str, Any]

NOT_KEPT = "Hits of lower rank, and those that a pre-filter dropped, are not kept."


def best_first(peptides: pl.LazyFrame) -> pl.DataFrame:
    by = ("accepted", "qvalue", "score", "peptide_id")
    return peptides.collect().sort(by, descending=[True, False, True, False])


def forms_of(results: Results, sequence: str) -> pl.DataFrame:
    """The peptidoforms of a sequence, best first."""
    return best_first(results.peptides.filter(fold_il(pl.col("sequence")) == fold_il(sequence)))


def psms_of(results: Results, peptide: Row) -> pl.DataFrame:
    """A peptidoform's PSMs, best first."""
    psms = results.psms.filter(pl.col("peptide_id") == peptide["peptide_id"])
    psms = psms.select("run", "scan", "spectrum_id", "qvalue", "score", "accepted")
    return psms.sort("qvalue", "score", descending=[False, True], maintain_order=True).collect()


def described(peptide: Row, psms: pl.DataFrame) -> str:
    """A peptidoform with its q-value and its best spectrum."""
    best = psms.row(0, named=True)
    spectrum = f"spectrum {best['spectrum_id']}" if best["scan"] is None else f"scan {best['scan']}"
    return f"{peptide['peptidoform']}, q-value {peptide['qvalue']:.3g} (run {best['run']}, {spectrum})"


def explain_peptide(results: Results, forms: pl.DataFrame, query: str) -> Verdict:
    """Of the peptidoform that was asked for, or else of the sequence's best."""
    asked = forms.filter(fold_il(pl.col("peptidoform")) == fold_il(query)) if "[" in query else forms
    peptide = (asked if asked.height else forms).row(0, named=True)
    psms = psms_of(results, peptide)
    state = "a decoy" if peptide["is_decoy"] else "accepted" if peptide["accepted"] else "not accepted"
    evidence = [
        f"{counted(psms.height, 'PSM')}, {psms['accepted'].sum():,} accepted. Best: {described(peptide, psms)}.",
        *_places(results, peptide),
    ]
    if others := forms.filter(pl.col("peptide_id") != peptide["peptide_id"]).select("peptidoform", "accepted").rows():
        names = [form if accepted else f"{form} (not accepted)" for form, accepted in others]
        evidence.append(f"Also matched as {first_few(names)}.")
    return Verdict(
        f"Peptide {peptide['peptidoform']}: {state}.", " ".join(evidence), *peptide_rule(results, peptide, psms)
    )


def _places(results: Results, peptide: Row) -> list[str]:
    sentences = [f"It is in {first_few(peptide['proteins'])}."] if peptide["proteins"] else []
    if peptide["razor_group_id"] and not peptide["is_decoy"]:
        group = results.proteins.filter(group_id=peptide["razor_group_id"]).collect().row(0, named=True)
        kind = "is unique to" if len(peptide["group_ids"]) == 1 else "is shared, and is a razor peptide of"
        state = "accepted" if group["accepted"] else "rejected"
        sentences.append(f"It {kind} the {state} group {group['group_id']}, of {group['proteins'][0]}.")
    return sentences


def peptide_rule(results: Results, peptide: Row, psms: pl.DataFrame) -> tuple[str, str]:
    """The rule that decided on a peptidoform, and what would change that."""
    meta, settings, qvalue = results.meta, results.meta.used, peptide["qvalue"]
    name = "fdr" if settings.peptide_fdr is None else "peptide_fdr"
    limit = f"--{name.replace('_', '-')} {settings.peptide_limit:g}"
    if peptide["is_decoy"]:
        return "Decoys only measure the error rate, and are never accepted.", ""
    if peptide["accepted"]:
        if settings.inference not in ("picked", "none"):
            return f"It passes the filters of --inference {settings.inference} at {limit}.", ""
        if qvalue > settings.peptide_limit:
            return f"There are too few peptides to reach {limit}, and it scores above every decoy (a small list).", ""
        return f"Its q-value is within {limit}.", f"`refilter --peptide-fdr` with a rate under {qvalue:.3g} drops it."
    rule = f"It was rejected at {limit}: {peptide['rejection'] or 'q-value above the FDR'}."
    if peptide["rejection"] == ONE_HIT:
        return rule, f"{command(meta, {'filter_level': 'psm'})} has no one-hit step."
    needed = rounded_up(max(qvalue, psms["qvalue"][0], peptide.get("local_fdr") or 0))
    if needed >= 1:
        return rule, "No cut-off would accept it without every chance match."
    if needed <= min(settings.fdr, settings.peptide_limit):
        if settings.inference in ("picked", "none"):
            needed = rounded_up(1.5 * settings.peptide_limit)
        else:
            return rule, f"{command(meta, {'inference': 'picked'})} goes by q-values alone."
    options = {"fdr": max(needed, settings.fdr), name: needed}
    return rule, f"{command(meta, options)} brings that peptide within the cut-off."


def unmatched_peptide(results: Results, database: Database | None, sequence: str) -> Verdict:
    """A result keeps only the sequences of matched proteins, so it cannot say that a peptide is in no protein."""
    verdict = Verdict(
        f"Peptide {sequence}: never matched.",
        rule=f"It is no spectrum's best hit. {NOT_KEPT}",
        change="No option of refilter can add a match. Check the search's enzyme, lengths and modifications.",
    )
    evidence = []
    if database:
        stored = database.proteins.drop_nulls("sequence")
        holders = stored.filter(fold_il(pl.col("sequence")).str.contains(fold_il(sequence), literal=True))
        evidence.append(
            f"It is in {first_few(holders['accession'].to_list())}."
            if holders.height
            else "It is in no protein that a PSM names; the result does not keep the FASTA's other sequences."
        )
    holds_it = fold_il(pl.col("sequence")).str.contains(fold_il(sequence), literal=True)
    if (longer := best_first(results.peptides.filter("accepted", holds_it))).height:
        evidence.append(f"It is part of the accepted {first_few(longer['peptidoform'].to_list())}.")
    verdict.evidence = " ".join(evidence)
    return verdict
