"""A job in words, for the terminal and the log: what was read, and what was accepted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from pepstrata.domain.isobaric import LABELS
from pepstrata.outputs.wording import counted, listed, percent, rate
from pepstrata.tables.search import Search
from pepstrata.tables.summary import LEVELS, stated_rates

_MAX_THRESHOLDS, _MAX_MODIFICATIONS = 8, 3


def search_titles(searches: Sequence[Search]) -> dict[str, str]:
    """Each search by its engine, with its format only where one engine comes in several."""
    distinct = {search.name: search for search in searches}
    uses = Counter(search.engine for search in distinct.values())
    return {
        name: f"{search.display_name} ({search.format})" if uses[search.engine] > 1 else search.display_name
        for name, search in sorted(distinct.items())
    }


def describe_searches(searches: Sequence[Search]) -> Iterator[str]:
    """What was read and detected, a line for each engine and format."""
    for name, title in search_titles(searches).items():
        alike = [search for search in searches if search.name == name]
        runs = sorted({run for search in alike for run in search.runs})
        tags = sorted({f"{search.decoy_tag} ({search.decoy_position})" for search in alike if search.decoy_tag})
        enzymes = sorted({name for s in alike if s.hits for name in (s.run_enzymes.values() or [s.enzyme]) if name})
        dropped = sum((Counter(search.dropped) for search in alike), Counter[str]())
        parts = [
            f"run {runs[0]}" if len(runs) == 1 else f"{len(runs)} runs",
            f"{sum(search.hits for search in alike):,} hits",
            f"{sum(search.decoys for search in alike):,} decoys" + (f" tagged {' or '.join(tags)}" if tags else ""),
            *([f"enzyme {' or '.join(enzymes)}"] if enzymes else []),
        ]
        left_out = "".join(f"; left out: {count:,} ({reason})" for reason, count in sorted(dropped.items()))
        yield f"{title}: {', '.join(parts)}{left_out}"


def describe_checks(search: Search) -> Iterator[str]:
    """How the reading of one file was confirmed."""
    yield from (f"  checked: {check}" for check in search.checks)


def short_list_note(level: str, summary: dict[str, Any]) -> str | None:
    """For a list that is too short for its stated FDR, what it does show. A percentage would mislead there."""
    counts, settings = summary[level], summary["settings"]
    stated = settings["protein_fdr"] if level == "genes" else stated_rates(settings).get(level)
    small = level in summary["small_lists"] or (level == "genes" and bool(summary["small_lists"]))
    if not small or stated is None or (counts["fdr"] or 0) <= stated:
        return None
    decoys = {0: "no decoy", 1: "1 decoy"}.get(counts["decoys"], f"{counts['decoys']:,} decoys")
    return f"{decoys} among them; too few to show {rate(stated)}"


def _levels(summary: dict[str, Any]) -> dict[str, str]:
    """The lists that the job made, with their titles."""
    if summary["settings"]["inference"] == "none":
        return {level: LEVELS[level] for level in ("psms", "peptides")}
    return LEVELS | ({"genes": "genes"} if summary["genes"]["accepted"] else {})


def count_table(summary: dict[str, Any]) -> Iterator[str]:
    """A heading, a line for each level, and what removed proteins."""
    yield f"{summary['method']:<20}{'accepted':>12}{'decoys':>9}{'estimated FDR':>16}"
    for level, title in _levels(summary).items():
        counts = summary[level]
        estimate = "-" if counts["fdr"] is None else f"{counts['fdr']:.2%}"
        small = " (small list)" if level in summary["small_lists"] else ""
        note = short_list_note(level, summary)
        figures = f", {note}" if note else f"{counts['decoys']:>9,}{estimate:>16}"
        yield f"{title:<20}{counts['accepted']:>12,}{figures}{small}"
    if measured := [*describe_sites(summary), *describe_intensities(summary)]:
        yield from ("", *measured)
    if removed := list(describe_removed(summary)):
        yield from ("", "Removed, with the reason for each in protein_members.tsv:", *(f"  {line}" for line in removed))


def describe_sites(summary: dict[str, Any]) -> Iterator[str]:
    """A line for each of the commonest modifications."""
    facts = summary.get("sites", {})
    for kind in facts.get("sites", [])[:_MAX_MODIFICATIONS]:
        fdr = f"{rate(facts['site_fdr'])} FDR"
        parts = {
            f"localised (too few to show {fdr})" if kind["is_small_list"] else f"localised at {fdr}": kind["localized"],
            "ambiguous": kind["ambiguous"],
            "unverified (at the engine's positions; give --spectra to check them)": kind["unverified"],
        }
        if said := [f"{count:,} {what}" for what, count in parts.items() if count]:
            yield f"{kind['modification']} sites: {', '.join(said)}."


def describe_intensities(summary: dict[str, Any]) -> Iterator[str]:
    if not (facts := summary.get("intensities")):
        return
    yield (
        f"Intensities of {counted(facts['proteins'], 'protein group')} and {counted(facts['precursors'], 'precursor')} "
        f"in {counted(facts['samples'], 'sample')}, from {intensity_source(facts)}."
    )
    if transfers := facts.get("transfers"):
        yield f"Matched between runs: {transfers['accepted']:,} at {rate(transfers['fdr'])} FDR."
    if impure := facts.get("impure_psms"):
        yield f"Not used for intensities: {counted(impure, 'PSM')} below --min-purity."


def intensity_source(facts: dict[str, Any]) -> str:
    """What was measured, and where."""
    if facts["label"]:
        where = f"the {listed(f'MS{n}' for n in facts['levels'])} scans" if facts["levels"] else "the search results"
        return f"the {LABELS[facts['label']].title} reporter ions in {where}"
    return f"the search results ({listed(facts['columns'])})" if facts["columns"] else "MS1 peak areas"


def describe_removed(summary: dict[str, Any]) -> Iterator[str]:
    """A line for each rule that removed target proteins. Results of format versions 1 and 2 did not record them."""
    removed = summary.get("removed_proteins", {})
    if explained := removed.get("explained"):
        yield f"{counted(explained, 'protein')}: other proteins explain all the peptides"
    for reason, groups in removed.get("groups", {}).items():
        yield f"{counted(groups, 'protein group')}: {reason}"


def describe_scoring(summary: dict[str, Any], searches: Sequence[Search]) -> Iterator[str]:
    """Whether the spectra were used, and the local-FDR method's thresholds."""
    titles = search_titles(searches)
    for name, scorer in sorted(summary["details"].get("scorers", {}).items()):
        if trial := scorer.get("spectra"):
            at = f" at {rate(trial['fdr'])} FDR" if "fdr" in trial else ""
            counts = f"{counted(trial['with'], 'peptide')}{at} with them, {trial['without']:,} without"
            because = f", because {trial['reason']}" if trial.get("reason") else ""
            yield f"{titles[name]}: scored {'with' if trial['used'] else 'without'} the spectra{because} ({counts})."
    applied = [row for row in summary["details"].get("score_thresholds", ()) if row["applied"]]
    for row in applied[:_MAX_THRESHOLDS]:
        where = f", class {row['class']}" if len({row["class"] for row in applied}) > 1 else ""
        value = "none passes" if row["threshold"] is None else f"{row['threshold']:.4g}"
        yield f"Score threshold ({row['cut']}{where}): {value}"


def notebook_html(summary: dict[str, Any]) -> str:
    """The counts, what removed proteins, and the warnings, as a notebook shows a result."""
    rows = [("th", [summary["method"], "accepted", "decoys", "estimated FDR"])]
    for level, title in _levels(summary).items():
        counts = summary[level]
        estimate = short_list_note(level, summary) or percent(counts["fdr"])
        rows.append(("td", [title, f"{counts['accepted']:,}", f"{counts['decoys']:,}", estimate]))
    cells = ("".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) for tag, texts in rows)
    notes = [*describe_sites(summary), *describe_intensities(summary)]
    notes += [f"Removed {line}." for line in describe_removed(summary)]
    notes += [f"Warning: {warning}" for warning in summary["warnings"]]
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    return f"<table>{table}</table><ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>"
