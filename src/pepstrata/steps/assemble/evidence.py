"""What protein inference starts from, and what it must give back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, Protocol, cast

import numpy as np
import polars as pl

from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.stats.arrays import Bools, Floats, Ints, Keys, count_where, group_max, positions_in
from pepstrata.stats.best_per_key import BestPerKey
from pepstrata.stats.proteins.grouping import Groups
from pepstrata.stats.threads import map_ahead
from pepstrata.steps.common.error_rates import Rates
from pepstrata.steps.common.graph import Graph
from pepstrata.tables.frames import batches, joined, load, load_codes
from pepstrata.tables.results import Results
from pepstrata.tables.table import Table


def _best_psms(psms: pl.LazyFrame) -> tuple[Keys, Ints, Floats]:
    """The keys of the peptidoforms, sorted, and the row and the score of each one's best PSM."""
    best, start = BestPerKey(), 0
    for batch in batches(psms.select("peptide_key", "score", "spectrum_key")):
        best.add(*(column.to_numpy() for column in batch), row=np.arange(start, start + batch.height))
        start += batch.height
    found = best.columns()
    return found["key"], found["row"], found["score"]


class Evidence:
    """The combined PSMs as arrays. Peptidoforms are numbered in the order of their best PSMs in the table."""

    def __init__(self, psms: Table, database: Database | None, settings: Settings) -> None:
        self.frame, self.meta, self.database = psms.frame, psms.meta, database
        self.graph = Graph.of(self.frame, self.meta.decoy_tags, settings.shared_peptides)
        keys, best, score = _best_psms(self.frame)
        self.best_psm: Ints = np.sort(best)  # of each peptidoform
        self.best_score: Floats = score[np.argsort(best)]
        numbers = positions_in(self.best_psm, best)
        self.peptide: Ints = self._numbered("peptide_key", lambda key: numbers[positions_in(keys, key.to_numpy())])
        self.sequence: Ints = self._numbered("sequence_key", self.graph.numbers)
        self.is_decoy: Bools = self.column("is_decoy")

    def _numbered(self, column: str, numbers: Callable[[pl.Series], Ints]) -> Any:
        return joined(map_ahead(lambda batch: numbers(batch[column]), batches(self.frame.select(column))))

    def column(self, column: str | pl.Expr) -> Any:
        """Any other value of each PSM."""
        return load(self.frame, column)

    @cached_property
    def score(self) -> Floats:
        """Of each PSM. It is the largest array, and the default inference seldom needs it."""
        return np.asarray(self.column("score"))

    @cached_property
    def classes(self) -> Ints:
        return load_codes(self.frame, "class")[0]

    def sequences_of(self, psms: Bools | Ints) -> Bools:
        """For each sequence, whether it is that of one of these PSMs."""
        found = np.zeros(self.graph.n_sequences, dtype=bool)
        found[self.sequence[psms]] = True
        return found

    def sequence_scores(self, peptides: Bools) -> Floats:
        """For each sequence, the best score among these peptidoforms; -inf if it has none of them."""
        return group_max(self.sequence[self.best_psm[peptides]], self.best_score[peptides], self.graph.n_sequences)

    def peptides_of(self, psms: Bools) -> Bools:
        """For each peptidoform, whether it is that of one of these PSMs."""
        return count_where(self.peptide, psms, len(self.best_psm)) > 0

    def psm_counts(self, groups: Groups, psms: Bools) -> Floats:
        """For each group, how many of these PSMs its sequences have."""
        return groups.total(count_where(self.sequence, psms, self.graph.n_sequences))

    def rates_of_best_psms(self) -> Rates:
        """For methods that have no statistics of peptides: each peptidoform gets those of its best PSM."""
        qvalue = np.ones(len(self.best_psm))
        np.minimum.at(qvalue, self.peptide, self.column("qvalue"))
        return Rates(qvalue, self.column("pep")[self.best_psm], self.column("class_qvalue")[self.best_psm])


@dataclass(frozen=True, kw_only=True)
class Inference:
    """`passed` holds for decoys as for targets. The `*_columns` add to a table's columns, or replace them."""

    psm_passed: Bools
    peptide_passed: Bools
    peptide_rates: Rates
    groups: Groups  # over the graph's proteins and sequences
    group_score: Floats
    group_qvalue: Floats
    group_passed: Bools
    psm_columns: dict[str, Any] = field(default_factory=dict)
    peptide_columns: dict[str, Any] = field(default_factory=dict)
    group_columns: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    small_lists: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


class Inferrer(Protocol):
    """A module of this package, named as `--inference` names it."""

    def infer(self, evidence: Evidence, settings: Settings) -> Inference:
        """Decide which PSMs, peptides and protein groups pass."""

    def filter_one_hit(self, results: Results, settings: Settings) -> Results:
        """Take `passed` away from one-peptide groups, and from their PSMs if the method says so."""


def inferrer_of(settings: Settings) -> Inferrer:
    return cast(Inferrer, import_module(f"pepstrata.steps.assemble.{settings.inference.replace('-', '_')}"))
