"""The sentences of the methods paragraph on the pre-filters, and on how each `--inference` filters and groups."""

from collections import defaultdict
from collections.abc import Iterator

from pepstrata.domain.engines import display_name
from pepstrata.options import Settings
from pepstrata.options.inferences import minimums
from pepstrata.options.prefilters import Limits
from pepstrata.outputs.report.citations import Citations
from pepstrata.outputs.wording import counted, listed, rate
from pepstrata.tables.search import Search
from pepstrata.tables.table import Meta

_PARSIMONY = "Proteins with the same peptides were grouped, and groups without a peptide of their own were removed"
_SUBSETS = "Proteins with the same peptides were grouped, and groups that were a subset of another were removed"


def prefilter_sentences(meta: Meta, settings: Settings) -> Iterator[str]:
    """A sentence for each distinct set of limits, which names its engines or files unless it holds for all."""
    alike: dict[str, list[Search]] = defaultdict(list)
    for search in meta.searches:
        alike[_removed(Limits.of(settings, settings.method, search.engine, search.samples))].append(search)
    for removed, searches in alike.items():
        engines = {search.engine for search in searches}
        if len(searches) == len(meta.searches):
            whose = ""
        elif len(searches) == sum(search.engine in engines for search in meta.searches):
            whose = f" of {listed(sorted(map(display_name, engines)))}"
        else:
            files = sorted({search.file for search in searches})
            whose = f" in {listed(files) if len(files) <= 3 else counted(len(files), 'file')}"
        if removed:
            yield f"Hits{whose} known to have {removed} were removed."
    if settings.drop_contaminants:
        yield "Peptides of contaminants and of their decoys were removed before error rates were estimated."


def _removed(limits: Limits) -> str:
    described = (
        (limits.min_length if limits.min_length > 1 else None, "fewer than {} residues"),
        (limits.max_length, "more than {} residues"),
        (limits.min_score, "a primary score below {:g}"),
        (limits.min_delta_cn, "a delta Cn below {:g}"),
        (limits.max_evalue, "an E-value above {:g}"),
        (limits.precursor_ppm, f"a precursor error above {{:g}} ppm at isotope peaks 0 to {limits.max_isotope}"),
    )
    return " or ".join(text.format(limit) for limit, text in described if limit is not None)


def inference_sentences(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    yield from _INFERENCES[settings.inference](meta, settings, cite)
    if settings.inference != "idpicker" and settings.promise.infers_proteins and max(least := minimums(settings)) > 1:
        unique = "unique " * settings.promise.one_hit_counts_unique
        yield f"Groups needed {counted(least[0], unique + 'peptide')} and {counted(least[1], 'PSM')}."
    if settings.promise.filters_one_hit and settings.one_hit_min_psms > 1:
        yield f"One-peptide groups needed {settings.one_hit_min_psms} PSMs."


def _peptides(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    if settings.peptide_limit == settings.fdr:
        yield f"PSMs, and peptides by their best PSM, were each filtered at {rate(settings.fdr)} FDR."
    else:
        yield (
            f"PSMs were filtered at {rate(settings.fdr)} FDR, and peptides, by their best PSM, at "
            f"{rate(settings.peptide_limit)}."
        )


def _picked(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    yield from _peptides(meta, settings, cite)
    one_hit = settings.one_hit_limit
    yield (
        "Proteins that the peptides could not tell apart were grouped. Groups were scored by their best unique "
        f"peptide and filtered at {rate(settings.protein_fdr)} FDR after picked competition with their decoys "
        f"{cite('picked')}. Groups with one unique peptide were also held to {rate(one_hit)} FDR among themselves."
    )


def _buildsummary(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    fdr, protein_fdr = rate(settings.fdr), rate(settings.protein_fdr)
    goal = {
        "protein": f"groups with two or more peptides met {protein_fdr} FDR",
        "simple-protein": f"protein groups met {protein_fdr} FDR",
        "unique-peptide": f"distinct sequences met {fdr} FDR",
        "psm": f"PSMs met {fdr} FDR",
    }[settings.filter_level]
    threshold = meta.facts.get("psm_threshold", settings.fdr)
    start = f"lowered from {fdr} to {rate(threshold)}" if threshold < settings.fdr else fdr
    # The threshold also ends at 0 when no step meets the goal.
    reached = f"at which {goal}" if threshold else "which no decoy passes"
    yield f"As in BuildSummary {cite('buildsummary')}, the q-value threshold of PSMs was {start}, {reached}."
    if meta.conflicts is not None:
        held = "also held" if settings.merged_fdr else "not held"
        yield f"The merged list of all engines was {held} to {fdr} FDR."
    yield f"{_SUBSETS if settings.keep_subsumable else _PARSIMONY}."
    if settings.filter_level == "protein":
        one_hit = settings.one_hit_limit
        yield (
            f"The sequences of one-peptide groups were filtered again at {rate(one_hit)} FDR in each class, and kept "
            f"in classes where at least {settings.one_hit_min_class} passed."
        )


def _idpicker(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    yield f"PSMs were filtered at {rate(settings.fdr)} FDR."
    peptides, psms = minimums(settings)
    needs = f"{counted(peptides, 'distinct sequence')} and {counted(psms, 'PSM')}"
    additional = counted(settings.min_additional_peptides, "unexplained sequence")
    parsimony = f"greedy parsimony kept those that added {additional}" if settings.min_additional_peptides else ""
    yield (
        f"As in IDPicker {cite('idpicker')}, proteins with the same peptides were grouped, groups needed {needs}, "
        f"and {parsimony or 'parsimony was not applied'}."
    )
    yield from _group_limits(settings)
    if settings.psms_follow_proteins:
        yield "The PSMs of rejected groups were removed."


def _proteininferencer(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    yield (
        f"As in ProteinInferencer {cite('proteininferencer')}, PSMs were filtered at {rate(settings.fdr)} FDR in each "
        f"experiment, and peptides at each charge at {rate(settings.item_fdr)} FDR over all experiments. {_PARSIMONY}. "
        "Groups were ranked by confidences from local FDRs, and the PSMs of rejected groups were removed."
    )
    yield from _group_limits(settings)


def _local_fdr(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    fdr = rate(settings.peptide_limit)
    cut = {
        "corroboration": f"a local FDR of {fdr}, apart for those with and without another peptide of their protein",
        "local": f"a local FDR of {fdr}",
        "global": f"a global FDR of {fdr}",
    }[settings.peptide_cut]
    yield f"Peptide sequences were filtered by their best PSM at {cut} {cite('local-fdr')}."
    if settings.score_window and settings.peptide_cut != "global":
        yield f"The local FDR was counted in a window of width {settings.score_window:g} on the score's scale."
    thresholds = [row for row in meta.facts.get("score_thresholds", ()) if row["applied"]]
    if len({row["class"] for row in thresholds}) == 1:
        kinds = {"corroborated": "corroborated sequences", "lone": "lone sequences"}
        for row in thresholds:
            if row["threshold"] is not None:
                yield f"The score threshold for {kinds.get(row['cut'], 'sequences')} was {row['threshold']:.4g}."
    yield f"{_PARSIMONY}."
    if settings.razor_peptides:
        yield "A shared peptide counted only for the group with the most peptides."
    yield from _group_limits(settings)


def _group_limits(settings: Settings) -> Iterator[str]:
    if settings.protein_fdr < 1:
        yield f"Groups were filtered at {rate(settings.protein_fdr)} FDR."
    else:
        yield "No limit was set on the FDR of protein groups."
    if settings.one_hit_fdr is not None:
        yield f"One-peptide groups were held to {rate(settings.one_hit_fdr)} FDR among themselves."


_INFERENCES = {
    "none": _peptides,
    "picked": _picked,
    "buildsummary": _buildsummary,
    "idpicker": _idpicker,
    "proteininferencer": _proteininferencer,
    "local-fdr": _local_fdr,
}
