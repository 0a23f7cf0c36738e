"""Warnings for searches that cannot be counted as they seem, most of all because their decoys misbehave."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np
import polars as pl

from pepstrata.domain.run_names import listed_runs
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.options.prefilters import Limits
from pepstrata.stats.arrays import Bools, Floats, Ints, Keys, members
from pepstrata.stats.best_per_key import BestPerKey
from pepstrata.steps.partition.classes import is_by_accession
from pepstrata.tables.search import Search, display_name
from pepstrata.tables.shards import Shards
from pepstrata.tables.table import Meta

_MIN_HITS = 30
_DECOY_HALF = 0.9
_SHORTAGE = 0.8
_CLASS_SHORTAGE = 0.4  # the weak hits of a class can be true more often than those of all
_PROBED_HITS = 200_000

_DECOYS_ON_TOP = (
    "decoys outscore targets. Check the decoy tag (--decoy), the score's direction (--score-direction), "
    "and that the database has no more decoys than --decoy-ratio says."
)
_TOO_FEW_DECOYS = (
    "too few of the worst hits are decoys, so the input looks pre-filtered or lacks some of its decoys. "
    "If decoys were removed, the error rates are too low. Give the engine's unfiltered output."
)
_TOO_MANY_DECOYS = "most of the worst hits are decoys. If the database has more decoys than targets, set --decoy-ratio."


def _decoy_z_score(decoys: int, hits: int, share: float) -> float:
    """How many standard deviations a count of decoys lies above that of a given share."""
    return float((decoys - share * hits) / np.sqrt(hits * share * (1 - share)))


def names_in_messages(searches: Iterable[str]) -> dict[str, str]:
    """What to call each search: its engine, with the format only where an engine has several."""
    names = {search: display_name(search) for search in searches}
    counts = Counter(names.values())
    return {search: name if counts[name] == 1 else search for search, name in names.items()}


class DecoyCheck:
    """Whether one search's decoys stand for its wrong targets, judged by hits with a weak primary score.

    Give it the hits that win by that score. A weak hit that a learned score lifts above them is often correct.
    """

    def __init__(self, search: str, meta: Meta, classes: list[str], settings: Settings) -> None:
        self._name = names_in_messages(own.name for own in meta.searches).get(search, search)
        self._classes, self._ratio = classes, settings.decoy_ratio
        # Our own pre-filters may have removed the hits that would show how often chance gives a decoy.
        limits = (
            Limits.of(settings, settings.method, own.engine, own.samples) for own in meta.searches if own.name == search
        )
        self._prefiltered = any(own.removes_weak_hits for own in limits)
        self._runs: dict[str, list[str]] = {_DECOYS_ON_TOP: [], _TOO_FEW_DECOYS: [], _TOO_MANY_DECOYS: []}
        self._peptides = BestPerKey()

    def add_run(self, run: str, score: Floats, is_decoy: Bools) -> None:
        """Judge one run by its worst hits, which should all be chance, and by its best."""
        if len(score) < _MIN_HITS:
            return
        chance = self._ratio / (1 + self._ratio)
        ranked = is_decoy[np.argsort(score, kind="stable")]
        tail = max(len(score) // 10, _MIN_HITS // 2)
        worst, best = int(ranked[:tail].sum()), int(ranked[-tail:].sum())
        rise = _decoy_z_score(best - worst + round(chance * tail), tail, chance)
        if _decoy_z_score(best, tail, chance) > 4 or rise > 6:
            self._runs[_DECOYS_ON_TOP].append(run)
        elif worst < 0.6 * chance * tail and _decoy_z_score(worst, tail, chance) < -3:
            self._runs[_TOO_FEW_DECOYS] += [] if self._prefiltered else [run]
        elif worst > (chance + 0.15) * tail and _decoy_z_score(worst, tail, chance) > 4:
            self._runs[_TOO_MANY_DECOYS].append(run)

    def add_peptides(self, keys: Keys, score: Floats, tie_breaker: Keys, is_decoy: Bools, classes: Ints) -> None:
        self._peptides.add(keys, score, tie_breaker, is_decoy=is_decoy, classes=classes)

    def warnings(self) -> list[str]:
        """One for each kind of fault in runs; or else what the peptides of all runs show."""
        best = self._peptides.columns()
        of_study = self._lacking_decoys(best["score"], best["is_decoy"], best["classes"])
        of_runs = [f"{self._name}, {listed_runs(runs)}: {fault}" for fault, runs in self._runs.items() if runs]
        return of_runs or of_study

    def _lacking_decoys(self, score: Floats, is_decoy: Bools, classes: Ints) -> list[str]:
        """Judge the peptides, all together and by class, by those that score below most decoys."""
        if not is_decoy.any():
            return []
        low, middle = np.quantile(score[is_decoy], [0.25, 0.5])
        short = []
        for rows in members(classes):
            name, weak = self._classes[classes[rows[0]]], is_decoy[rows[score[rows] <= middle]]
            if is_by_accession(name) and len(weak) >= _MIN_HITS // 2 and not is_decoy[rows].any():
                raise InputError(
                    f'{self._name}: the class "{name}" has {len(rows):,} peptides, many of them weak, but no decoy, so '
                    "all would be accepted. A decoy takes the class of its accession without the tag. Search a FASTA "
                    "with such a decoy for every protein (`pepstrata database` writes one), or drop accession from "
                    "--class-by."
                )
            if len(rows) < len(score) and _is_short(weak, self._ratio, _CLASS_SHORTAGE):
                short.append(f'"{name}"')
        if self._prefiltered:
            return []
        if _is_short(weak := is_decoy[score <= low], self._ratio, _SHORTAGE):
            return [
                f"{self._name}: the weakest peptides have {weak.sum() / (~weak).sum():.2g} decoys per target, and not "
                f"{self._ratio:g}, so the error rates may be too low. Check that the decoy search is complete and "
                "unfiltered, that every protein has a decoy, and --decoy-ratio."
            ]
        if short:
            return [
                f"{self._name}: too few of the weak peptides are decoys in the class {' and '.join(short[:3])}, so the "
                "error rates may be too low. Check that decoys fall into the classes of --class-by as targets do."
            ]
        return []


def _is_short(is_decoy: Bools, ratio: float, factor: float) -> bool:
    """Whether chance hits hold less than this part of the decoys that they should, and not by luck."""
    decoys, hits = int(is_decoy.sum()), len(is_decoy)
    return decoys < factor * ratio * (hits - decoys) and _decoy_z_score(decoys, hits, ratio / (1 + ratio)) < -4


def repeated_runs(searches: list[Search]) -> Iterator[str]:
    """One engine's run may come in a target and a decoy file. In more, it may be two runs of one name."""
    files: dict[tuple[str, str, int], list[str]] = {}
    for search in searches:
        if search.decoys < _DECOY_HALF * search.hits:
            for run in search.runs:
                files.setdefault((search.name, run, search.precursor_number), []).append(search.file)
    shown = names_in_messages(search.name for search in searches)
    for (name, run, _), repeated in files.items():
        if len(repeated) > 1:
            yield (
                f"{shown[name]}: run {run} is in {' and '.join(repeated)}, so equal scans in these files compete "
                "as one spectrum. If they are different runs, give them different `run` names in a samplesheet."
            )


def differing_mods(searches: list[Search]) -> Iterator[str]:
    """Engines of one run whose files state different fixed modifications spell one peptide in two ways."""
    fixed: dict[str, set[str]] = {}
    runs: dict[str, set[str]] = {}
    for search in filter(lambda search: search.hits, searches):
        fixed.setdefault(search.name, set()).update(search.fixed_mods)
        runs.setdefault(search.name, set()).update(search.runs)
    shown = names_in_messages(fixed)
    for name, other in permutations(sorted(fixed), 2):
        if (lacking := fixed[other] - fixed[name]) and runs[name] & runs[other]:
            yield (
                f"{shown[other]} has the fixed modification {', '.join(sorted(lacking))}, and {shown[name]} does not "
                "show it. If its files leave it out, those peptides count twice: give a format with masses, such as "
                "PIN or pepXML."
            )


def copied_runs(shards: Shards) -> Iterator[str]:
    """Runs that have the same peptides at the same spectra are one search under two names."""
    probed = pl.col("peptide_key") % (1 + shards.n_hits // _PROBED_HITS) == 0
    match = ["search", "spectrum_id", "peptide_key"]
    sample = shards.frame.filter(probed).select(*match, "run").unique().collect()
    sample = sample.with_columns(first=pl.col("run").min().over(match), size=pl.len().over("search", "run"))
    shared = sample.filter(pl.col("run") != pl.col("first")).group_by("search", "first", "run", "size").len()
    copies = shared.filter(pl.col("len") >= _MIN_HITS, 2 * pl.col("len") > pl.col("size")).sort(pl.all())
    if copies.height:
        search, first, run = copies.row(0)[:3]
        search = names_in_messages(shards.searches)[search]
        more = f" So do {copies.height - 1:,} more pairs of runs." if copies.height > 1 else ""
        yield (
            f"{search}: runs {first} and {run} have the same peptides at the same spectra.{more} If they are one "
            "search, its PSMs count twice: give only one of the files."
        )
