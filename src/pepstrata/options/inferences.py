"""What each `--inference` promises. The summary, the report and the entrapment check hold a result to this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pepstrata.errors import InputError


class _Limits(Protocol):
    """The options that a promise follows from."""

    @property
    def fdr(self) -> float: ...
    @property
    def peptide_limit(self) -> float: ...
    @property
    def protein_fdr(self) -> float: ...
    @property
    def item_fdr(self) -> float: ...
    @property
    def filter_level(self) -> str: ...
    @property
    def inference(self) -> str: ...
    @property
    def min_peptides(self) -> int | None: ...
    @property
    def min_spectra(self) -> int | None: ...


@dataclass(frozen=True, kw_only=True)
class Promise:
    held: tuple[str, ...]  # the levels whose whole list is held to an FDR
    peptide_cut: float  # the rate at which peptides are cut, whether or not their whole list is held to it
    instead_of_peptide_fdr: str | None = None  # what to give, if it has no cut of peptides that --peptide-fdr can set
    infers_proteins: bool = True
    min_peptides: int = 1  # unless --min-peptides is given
    min_spectra: int = 1
    one_hit_fdr: float = 1.0  # unless --one-hit-fdr is given; 1 is no limit
    filters_one_hit: bool = True
    one_hit_counts_unique: bool = False  # for the one-hit step and the minimums, only a group's unique peptides count
    small_list_of_two_peptides: bool = False  # a short protein list may fall back on groups with two peptides
    one_hit_beyond_chance: bool = False  # a few one-hit groups are judged by their distance from the decoys


_GROUPS = ("proteins", "one_hit_proteins")


def _picked(limits: _Limits) -> Promise:
    # A wrong peptide of an absent isoform makes a group that also has its relatives' peptides, whereas the decoy
    # that stands for it has none. Counting only unique peptides puts both in one class.
    return Promise(
        held=("psms", "peptides", *_GROUPS),
        peptide_cut=limits.peptide_limit,
        one_hit_fdr=0.05,
        one_hit_counts_unique=True,
        small_list_of_two_peptides=True,
        one_hit_beyond_chance=True,
    )


def _buildsummary(limits: _Limits) -> Promise:
    besides_psms = {"protein": _GROUPS, "simple-protein": ("proteins",), "unique-peptide": ("peptides",), "psm": ()}
    return Promise(
        held=("psms", *besides_psms[limits.filter_level]),
        peptide_cut=limits.fdr,
        instead_of_peptide_fdr="--filter-level unique-peptide, which holds sequences to --fdr",
        one_hit_fdr=limits.protein_fdr,
        filters_one_hit=limits.filter_level == "protein",
    )


def _idpicker(limits: _Limits) -> Promise:
    return Promise(
        held=("psms", *_GROUPS),
        peptide_cut=limits.fdr,
        instead_of_peptide_fdr="--fdr, since its peptides are those of the accepted PSMs",
        min_peptides=2,
        min_spectra=2,
    )


def _none(limits: _Limits) -> Promise:
    return Promise(
        held=("psms", "peptides"), peptide_cut=limits.peptide_limit, infers_proteins=False, filters_one_hit=False
    )


PROMISES: dict[str, Callable[[_Limits], Promise]] = {
    "picked": _picked,
    "buildsummary": _buildsummary,
    "idpicker": _idpicker,
    # An FDR for each experiment, or a local one, promises no rate for the whole list of PSMs.
    "proteininferencer": lambda limits: Promise(
        held=_GROUPS, peptide_cut=limits.item_fdr, instead_of_peptide_fdr="--item-fdr, for its peptide items"
    ),
    "local-fdr": lambda limits: Promise(held=_GROUPS, peptide_cut=limits.peptide_limit),
    "none": _none,
}


def minimums(limits: _Limits) -> tuple[int, int]:
    """The peptides and the PSMs that a group needs: as given, or else as the inference has them."""
    promise = PROMISES[limits.inference](limits)
    return limits.min_peptides or promise.min_peptides, limits.min_spectra or promise.min_spectra


def check_peptide_fdr(limits: _Limits) -> None:
    """Refuse a --peptide-fdr that the inference would ignore."""
    instead = PROMISES[limits.inference](limits).instead_of_peptide_fdr
    if instead and limits.peptide_limit != limits.fdr:
        raise InputError(
            f"--peptide-fdr {limits.peptide_limit:g}: --inference {limits.inference} has no list of peptides with an "
            f"FDR of its own. Leave it out, or make it equal to --fdr, and give {instead}. Or use --inference picked."
        )
