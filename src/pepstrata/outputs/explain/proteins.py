"""Why a protein or a gene is accepted, or is not."""

from collections.abc import Iterator

import polars as pl

from pepstrata.options.inferences import minimums
from pepstrata.outputs.explain.lookup import Names
from pepstrata.outputs.explain.peptides import NOT_KEPT, Row, best_first, described, peptide_rule, psms_of
from pepstrata.outputs.explain.verdict import Verdict, command, first_few, rounded_up
from pepstrata.outputs.wording import counted
from pepstrata.steps.assemble.group_lists import FEW_PEPTIDES, FEW_PSMS
from pepstrata.steps.filter_one_hit import rejections
from pepstrata.tables.result_columns import STATUSES
from pepstrata.tables.results import Results
from pepstrata.tables.summary import is_one_hit

_MOST_PROTEINS = 3  # a gene can have dozens of isoforms


def explain_genes(results: Results, gene: str, accessions: list[str]) -> Iterator[Verdict]:
    """The rows of the gene table that have one of a gene's proteins. A gene without a passing peptide has none."""
    genes = results.genes.filter(pl.col("proteins").list.eval(pl.element().is_in(accessions)).list.any())
    for row in genes.collect().iter_rows(named=True) if accessions else ():
        limit = results.meta.used.protein_fdr
        if not row["accepted"]:
            rule = f"It was rejected: {row['rejection']}."
        elif row["qvalue"] <= limit:
            rule = f"Its q-value among the genes is within --protein-fdr {limit:g}."
        else:
            rule = f"There are too few genes to reach --protein-fdr {limit:g}, and it scores above every decoy."
        yield Verdict(
            f"Gene {row['gene'] or gene}: {'accepted' if row['accepted'] else 'not accepted'}.",
            f"{_counts(row)}; q-value {row['qvalue']:.3g}.",
            rule,
        )


def explain_proteins(results: Results, names: Names, accessions: list[str]) -> Iterator[Verdict]:
    """The best few of these proteins, and a line on the rest."""
    if not accessions:
        return
    is_asked = pl.col("proteins").list.eval(pl.element().is_in(accessions)).list.any()
    peptides = best_first(results.peptides.filter(is_asked))
    members = names.members.filter(pl.col("protein").is_in(accessions))
    members = members.sort(pl.col("status").cast(pl.Enum(STATUSES)), maintain_order=True)
    rows = {row["protein"]: row for row in members.iter_rows(named=True)}
    matched = [name for name in peptides["proteins"].explode().unique(maintain_order=True) if name in accessions]
    ordered = list(dict.fromkeys([*rows, *matched, *accessions]))
    for accession in ordered[:_MOST_PROTEINS]:
        its_peptides = peptides.filter(pl.col("proteins").list.contains(accession))
        title = names.title(accession)
        if names.proteins.filter(accession=accession)["is_decoy"].item():
            yield Verdict(f"{title}: a decoy.", rule="Decoys only measure the error rate, and are never accepted.")
        elif accession in rows:
            yield _member(results, title, rows[accession], its_peptides)
        else:
            yield _without_passing_peptide(results, title, its_peptides)
    if rest := ordered[_MOST_PROTEINS:]:
        states = dict.fromkeys(matched, "no accepted peptide") | {name: row["status"] for name, row in rows.items()}
        others = [f"{name} ({states.get(name, 'never matched')})" for name in rest]
        yield Verdict(f"Also: {first_few(others)}.")


def _counts(row: Row) -> str:
    peptides = f"{counted(row['n_peptides'], 'peptide')} ({row['n_unique_peptides']:,} unique)"
    coverage = f", {row['coverage']:.0%} coverage" if row.get("coverage") else ""
    return f"{peptides}, {counted(row['n_psms'], 'PSM')}{coverage}"


def _without_passing_peptide(results: Results, title: str, peptides: pl.DataFrame) -> Verdict:
    if not peptides.height:
        return Verdict(
            f"{title}: in the FASTA, but never matched.",
            rule=f"No spectrum has one of its peptides as the best hit. {NOT_KEPT}",
            change="No option of refilter can add a match.",
        )
    best = peptides.row(0, named=True)
    psms = psms_of(results, best)
    if best["is_decoy"]:
        rule, change = "A decoy protein has that peptide too, so it counts as a decoy (--shared-peptides).", ""
    else:
        rule, change = peptide_rule(results, best, psms)
    return Verdict(
        f"{title}: not accepted, because none of its peptides is.",
        f"{counted(peptides.height, 'peptide')} matched. Best: {described(best, psms)}.",
        rule.replace("It was", "That peptide was", 1),
        change,
    )


def _member(results: Results, title: str, member: Row, peptides: pl.DataFrame) -> Verdict:
    status, group_id, settings = member["status"], member["group_id"], results.meta.used
    # A group is judged by its unique peptides.
    unique = peptides.filter(pl.col("group_ids").list.len() == 1, pl.col("group_ids").list.first() == group_id)
    has_unique = bool(member["n_unique_peptides"] and unique.height)
    best = (unique if has_unique else peptides).row(0, named=True)
    evidence = f"{_counts(member)}. Best{' unique' if has_unique else ''}: {described(best, psms_of(results, best))}."
    if status == "not inferred":
        rule = "With --inference none, the job stops at peptides."
        change = f"{command(results.meta, {'inference': 'picked'})} infers proteins."
        return Verdict(f"{title}: has accepted peptides.", evidence, rule, change)
    groups = results.proteins.filter(group_id=group_id).with_columns(one_hit=is_one_hit(results.meta))
    group = groups.collect().row(0, named=True)
    if status in ("subset", "subsumable"):
        rule = f"Parsimony lists no protein that others explain, and {member['reason']}."
        options = {"inference": "idpicker", "min_additional_peptides": 0, "min_peptides": 1, "min_spectra": 1}
        change = f"No cut-off changes that. {command(results.meta, options)} makes groups without parsimony."
        if settings.peptide_fdr is not None:
            change = change.replace("`refilter ", f"`refilter --peptide-fdr {settings.fdr:g} ")
        kind = "a subset of" if status == "subset" else "subsumable, mostly by"
        return Verdict(f"{title}: not listed; {kind} group {group_id}.", evidence, rule, change)
    if status == "rejected":
        return Verdict(f"{title}: rejected, with group {group_id}.", evidence, *_rejected(results, group))
    rule, change = _accepted(results, group)
    if status == "leading":
        return Verdict(f"{title}: accepted; the leading protein of group {group_id}.", evidence, rule, change)
    rule += f" It is in that group because {member['reason']}."
    return Verdict(
        f"{title}: accepted in group {group_id}, as indistinguishable from its leader.", evidence, rule, change
    )


def _accepted(results: Results, group: Row) -> tuple[str, str]:
    settings, qvalue = results.meta.used, group["qvalue"]
    limit = f"--protein-fdr {settings.protein_fdr:g}"
    if qvalue <= settings.protein_fdr:
        rule = f"The group's q-value, {qvalue:.3g}, is within {limit}."
    elif "proteins" in results.meta.small_lists:
        rule = (
            f"There are too few groups to reach {limit}. It was accepted in a small list, at a q-value of {qvalue:.3g}."
        )
    else:
        rule = f"It passes the filters of --inference {settings.inference}; the group's q-value is {qvalue:.3g}."
    if group["one_hit"]:
        rule += " It rests on one peptide."
    n_peptides = group["n_unique_peptides" if settings.promise.one_hit_counts_unique else "n_peptides"]
    return rule, f"{command(results.meta, {'min_peptides': n_peptides + 1})} drops it."


def _rejected(results: Results, group: Row) -> tuple[str, str]:
    """The rule that dropped a group, and the options that lift it."""
    meta, settings, rejection = results.meta, results.meta.used, group["rejection"]
    kind = "unique " if settings.promise.one_hit_counts_unique else ""
    no_one_hit_step: dict[str, float] = {}
    if settings.one_hit_limit < 1:
        no_one_hit_step["one_hit_fdr"] = 1
    if settings.one_hit_min_psms > 1:
        no_one_hit_step["one_hit_min_psms"] = 1
    if rejection == rejections.LOST:
        options = {"inference": "local-fdr", "peptide_cut": "global"}
        return (
            "Its decoy twin scores better, or a decoy protein has all its unique peptides too.",
            f"No cut-off changes that. {command(meta, options)} has no such competition.",
        )
    if rejection in (FEW_PEPTIDES, FEW_PSMS):
        peptides, psms = minimums(settings)
        needs = f"{counted(peptides, kind + 'peptide')} and {counted(psms, 'PSM')}"
        lifted = command(
            meta, {name: 1 for name, least in (("min_peptides", peptides), ("min_spectra", psms)) if least > 1}
        )
        return f"It has {rejection}: a group needs {needs}.", f"{lifted} leaves it to its q-value."
    if rejection == rejections.EXPLAINED:
        return f"It has {rejection}.", f"{command(meta, {'min_additional_peptides': 1})} leaves it to its q-value."
    if rejection == rejections.ONE_HIT and settings.inference == "buildsummary":
        rule = f"It has one peptide, which failed the one-hit filter at a q-value of {group['one_hit_qvalue']:.3g}."
        return rule, f"{command(meta, no_one_hit_step | {'one_hit_min_class': 1})} accepts it."
    if rejection == rejections.ONE_HIT:
        rule = f"It rests on one {kind}peptide. Such groups "
        if group["n_psms"] < settings.one_hit_min_psms:
            rule += f"need {settings.one_hit_min_psms} PSMs."
        else:
            rule += f"are held to --one-hit-fdr {settings.one_hit_limit:g} among themselves, "
            rule += f"and its q-value there is {group['one_hit_qvalue']:.3g}."
        return rule, f"{command(meta, no_one_hit_step)} turns the one-hit filter off, and accepts it."
    if rejection == rejections.AFTER_ONE_HIT:
        rule = f"It was within --protein-fdr {settings.protein_fdr:g} only until the one-hit filter shortened the list."
        return rule, f"{command(meta, no_one_hit_step)} turns that filter off, and accepts it."
    rule = f"The group's q-value, {group['qvalue']:.3g}, is above --protein-fdr {settings.protein_fdr:g}."
    looser = {"protein_fdr": rounded_up(group["qvalue"]), **(no_one_hit_step if group["one_hit"] else {})}
    return rule, f"{command(meta, looser)} accepts it."
