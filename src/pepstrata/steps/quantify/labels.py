"""Which label a run has, from its peptides' modifications, the samplesheet and the reporter ions."""

import numpy as np
import polars as pl

from pepstrata.domain.isobaric import LABEL_FREE, LABELS, WIDEST, Label, labels_of, smallest_with
from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.domain.peptidoforms import Peptidoforms
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.stats.arrays import Floats
from pepstrata.steps.sites.search_space import is_isotope_label
from pepstrata.tables.design import listed_channels

_SAME_TAG = 0.02  # Da; wide enough for rounded masses, so TMTpro and iTRAQ 8 are told apart by their peaks
_MIN_TAGGED = 0.5
_MAX_HEAVY = 0.05  # of the peptides; spiked standards stay below it
_MAX_IMPURITY = 0.15  # of a neighbouring channel's signal
_MIN_SHARE = 0.002  # of the strongest channel's signal; a carrier may be 200 times the others


def families_of(peptidoforms: pl.Series, run: str, settings: Settings) -> list[str]:
    """The families of isobaric labels that --label or these peptides' tags allow. None if the run is label-free."""
    if settings.label:
        return [] if settings.label == LABEL_FREE else [LABELS[settings.label].family]
    found = Peptidoforms.split(peptidoforms).modifications().with_columns(pl.col("delta").round(4))
    kinds = found.select("delta", "site").unique()
    heavy = kinds.filter(pl.Series([is_isotope_label(*kind) for kind in kinds.iter_rows()], dtype=pl.Boolean))
    families = []
    for family, label in WIDEST.items():
        tagged = found.filter((pl.col("delta") - label.tag_masses[0]).abs() <= _SAME_TAG)
        if tagged["row"].n_unique() > _MIN_TAGGED * len(peptidoforms):
            families.append(family)
    if not families and found.join(heavy, on=["delta", "site"])["row"].n_unique() > _MAX_HEAVY * len(peptidoforms):
        raise InputError(
            f"Run {run}: its peptides carry heavy isotopes, as in SILAC or dimethyl labelling, whose ratios pepstrata "
            "does not measure. Leave out --quantify, or give --label none to pool the heavy and the light forms."
        )
    return families


def stated_label(family: str, run: str, cells: dict[str, str], settings: Settings) -> Label | None:
    """The label that --label names, or else the smallest with the samplesheet's channels."""
    channels = list(listed_channels(cells))
    if not settings.label and not channels:
        return None
    label = LABELS[settings.label] if settings.label else smallest_with(family, channels) or WIDEST[family]
    if lacking := [channel for channel in channels if not label.channel(channel)]:
        raise InputError(
            f"Run {run}: the samplesheet has the channel {lacking[0]}, which {label.title} lacks. Its channels are "
            f"{', '.join(label.channels)}. Correct the sheet, or name another label with --label."
        )
    return label


def label_in_use(family: str, reporters: Floats) -> Label:
    """The smallest label with every channel whose signal is more than its neighbours' impurities."""
    widest = WIDEST[family]
    mzs, signal = np.array(list(widest.channels.values())), np.nan_to_num(reporters)
    shares = (signal / signal.sum(axis=1, keepdims=True).clip(min=1e-30)).sum(axis=0)
    is_neighbour = np.abs(np.abs(mzs[:, None] - mzs) - ISOTOPE_SPACING) < 0.002
    used = shares > np.maximum(_MAX_IMPURITY * (is_neighbour * shares).max(axis=1), _MIN_SHARE * shares.max())
    return next(label for label in labels_of(family) if set(np.flatnonzero(used)) <= set(label.places))
