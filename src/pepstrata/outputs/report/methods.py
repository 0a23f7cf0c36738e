"""A methods paragraph. Each sentence follows the setting or the fact behind it, never the method's name."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pepstrata import __version__
from pepstrata.options import Settings
from pepstrata.outputs.entrapment import Entrapment
from pepstrata.outputs.report.citations import Citations
from pepstrata.outputs.report.methods_measured import intensity_sentences, site_sentences
from pepstrata.outputs.report.methods_proteins import inference_sentences, prefilter_sentences
from pepstrata.outputs.summary_text import search_titles
from pepstrata.outputs.wording import counted, listed, percent
from pepstrata.tables.summary import LEVELS
from pepstrata.tables.table import Meta

_FORMULAS = {"plus-one": "(D + 1) / T", "ratio": "D / T", "doubled": "2D / (T + D)"}
_SCALED_FORMULAS = {"plus-one": "(D + 1) / kT", "ratio": "D / kT", "doubled": "(1 + 1/k) D / (T + D)"}
_SHARED = {"target": "counted as targets", "decoy": "counted as decoys", "neither": "were left out"}
_CLASSES = {
    "charge": "precursor charge",
    "missed-cleavages": "missed cleavages",
    "termini": "enzymatic termini",
    "modification": "modification state",
}


def methods_text(meta: Meta, summary: dict[str, Any], entrapment: Entrapment | None) -> dict[str, Any]:
    """The paragraph and its numbered references."""
    settings, cite = meta.used, Citations()
    sentences = [
        *_inputs(meta, settings),
        *_scoring(meta, settings, cite),
        *_spectra(meta),
        *_error_rates(settings, cite),
        *_combining(meta, settings, cite),
        *inference_sentences(meta, settings, cite),
        *_outcome(summary, settings),
        *site_sentences(meta, cite),
        *intensity_sentences(meta, cite),
        *(_entrapment(entrapment, cite) if entrapment else ()),
    ]
    return {"text": " ".join(sentences), "references": cite.cited}


def _inputs(meta: Meta, settings: Settings) -> Iterator[str]:
    engines = sorted({f"{search.display_name} {search.engine_version}".strip() for search in meta.searches})
    runs = counted(len(meta.samples), "run")
    yield f"Search results of {runs} from {listed(engines)} were processed with pepstrata {__version__}."
    if (ranks := max((facts.get("ranks", 1) for facts in meta.facts.get("scorers", {}).values()), default=1)) > 1:
        yield f"Up to {ranks} candidates per spectrum were considered."
    yield from prefilter_sentences(meta, settings)
    if settings.chimeric:
        yield "Co-isolated precursors of one spectrum were counted as separate spectra."
    if settings.separate_charges:
        yield "The charges at which one spectrum was searched were counted as separate spectra."
    if databases := meta.databases:
        yield f"Peptides were mapped to {listed(sorted(databases.values()))}, with I and L as one residue."
    yield f"Peptides of both a target and a decoy protein {_SHARED[settings.shared_peptides]}."


def _scoring(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    names = search_titles(meta.searches)
    alike = defaultdict(list)
    for name, facts in sorted(meta.facts.get("scorers", {}).items()):
        alike[_scorer(facts, settings, cite)].append(names.get(name, name))
    for description, searches in alike.items():
        yield f"Hits of {listed(searches)} were {description}."


def _used_spectra(scorer: dict[str, Any]) -> bool:
    return bool(scorer.get("spectra", {}).get("used"))


def _spectra(meta: Meta) -> Iterator[str]:
    model = meta.facts.get("fragment_model", {})
    if "median_cosine" in model and any(map(_used_spectra, meta.facts["scorers"].values())):
        yield (
            f"Fragment intensities were predicted by a model trained, in the same cross-validation, on "
            f"{counted(model['precursors'], 'confident precursor')} of this study (median cosine "
            f"{model['median_cosine']:.2f} on held-out spectra)."
        )


def _scorer(facts: dict[str, Any], settings: Settings, cite: Citations) -> str:
    kind, scores = facts.get("kind"), listed(facts.get("scores", ()))
    tuned = "on all hits, which is optimistic" if facts.get("tuning") == "published" else "in cross-validation"
    if kind == "learned":
        learned = (
            f"rescored by semi-supervised learning {cite('semi-supervised')}, in cross-validation by peptide sequence, "
            "with a linear model"
        )
        if facts.get("trees"):
            learned += f" and gradient-boosted trees {cite('lightgbm')}"
        return learned + ", on features that included their agreement with the spectra" * _used_spectra(facts)
    if kind == "idpicker":
        weights = "static weights" if facts.get("tuning") == "static" else f"Monte Carlo weights tuned {tuned}"
        quantiles = "the quantiles of " if facts.get("quantiles") else ""
        return f"ranked by a weighted sum of {quantiles}{scores} {cite('idpicker')}, with {weights}"
    if kind == "sfoer":
        search = f"a genetic algorithm ({counted(settings.generations, 'generation')})"
        return f"cut on {scores} {cite('sfoer')}, at thresholds optimised by {search} {tuned}"
    return f"ranked by {facts.get('score', 'their primary score')}"


def _classes(settings: Settings) -> list[str]:
    """What classes go by. A pattern with commas is split too, and the commas of the sentence join it again."""
    items = (item.strip() for item in settings.class_by.split(","))
    return [_CLASSES.get(item.lower(), item) for item in items if item.lower() not in ("none", "engine", "")]


def _error_rates(settings: Settings, cite: Citations) -> Iterator[str]:
    scaled = settings.decoy_ratio != 1
    yield (
        f"The false discovery rate (FDR) was estimated by target-decoy competition {cite('target-decoy')} from "
        f"D decoys and T targets as {(_SCALED_FORMULAS if scaled else _FORMULAS)[settings.fdr_formula]}"
        + (f" {cite('plus-one')}" if settings.fdr_formula == "plus-one" else "")
        + (f", with k = {settings.decoy_ratio:g} decoys per target." if scaled else ".")
    )
    if classes := _classes(settings):
        if settings.class_fdr == "separate":
            how = "and q-values were computed within each class"
        else:
            how = f"which Group-walk {cite('group-walk')} joined into one list"
        yield f"Hits were divided into classes ({', '.join(classes)}), {how}."


def _combining(meta: Meta, settings: Settings, cite: Citations) -> Iterator[str]:
    several = len({search.name for search in meta.searches if search.hits}) > 1
    if settings.combine != "consensus":
        if several:
            discarded = settings.combine == "discard"
            conflicts = ", spectra for which engines passed different peptides were discarded," if discarded else ""
            yield f"Each spectrum kept its hit with the lowest q-value{conflicts} and decoys were counted again."
        return
    facts = meta.facts.get("consensus", {})
    if facts.get("kind") == "learned":
        evidence = ["the engines' scores" if several else "this score"]
        if facts.get("agreement"):
            evidence.append("their agreement")
        if facts.get("protein_support"):
            evidence.append(
                f"the other confident peptides of the hit's protein {cite('local-fdr')}, "
                "counted over each target and its decoy together"
            )
        yield f"A cross-validated consensus model combined {listed(evidence)}; each spectrum kept its best hit."
    elif several:
        yield "The engines' scores were put on one scale, and each spectrum kept its best hit."


def _outcome(summary: dict[str, Any], settings: Settings) -> Iterator[str]:
    if small := summary["small_lists"]:
        two_peptides = "proteins" in small and settings.promise.small_list_of_two_peptides
        yield (
            f"There were too few {listed(LEVELS[level] for level in small)} to reach the stated FDR, so ten or more "
            "targets above every decoy"
            + (", or else groups with two accepted peptides," if two_peptides else "")
            + " were accepted at their own estimated FDR."
        )
    parts = {}
    for level, title in LEVELS.items():
        counts = summary[level]
        parts[level] = counted(counts["accepted"], title.removesuffix("s"))
        if counts["fdr"] is not None:
            parts[level] += f" ({'estimated FDR ' if level == 'psms' else ''}{_estimate(counts)})"
    one_hit = parts.pop("one_hit_proteins")
    if not settings.promise.infers_proteins:
        del parts["proteins"]
    among = f", among them {one_hit}" if summary["one_hit_proteins"]["accepted"] else ""
    yield f"This gave {listed(parts.values())}{among}; modified forms count as distinct peptides."
    if (genes := summary["genes"])["accepted"]:
        found = f"{counted(genes['accepted'], 'gene')} ({_estimate(genes)})"
        yield f"A separate picked competition of genes gave {found}."


def _estimate(counts: dict[str, Any]) -> str:
    """A list without a decoy is not free of errors, so 0% is never said."""
    return percent(counts["fdr"]) if counts["fdr"] else f"under {percent(1 / counts['accepted'])}, with no decoy"


def _entrapment(entrapment: Entrapment, cite: Citations) -> Iterator[str]:
    rows = [row for row in entrapment.accepted.to_dicts() if row["original"] + row["entrapment"]]
    if rows:
        yield (
            f"With entrapment and original sequences at {entrapment.ratio:.3g}:1, the combined estimate "
            f"{cite('entrapment')} of the false share was "
            + listed(
                f"{percent(row['combined'])} of {LEVELS[row['level']]} ({counted(row['entrapment'], 'entrapment hit')})"
                for row in rows
            )
            + "."
        )
