"""Group-walk (Freestone et al. 2022): one FDR for a list whose classes are cut at different scores.

The walk removes, one at a time, the worst item of the class with the most decoys among its last removed items.
It looks only at removed items, which is why (D + 1) / T of the rest stays valid.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pepstrata.stats.arrays import Floats, Ints, Keys, block_starts
from pepstrata.stats.fdr.qvalues import Estimator, Walk
from pepstrata.stats.fdr.ranking import BATCH, Curve, CurveBuilder, Ranking

WINDOW = 40
# Every class loses one window unseen, so it should hold several.
_WINDOWS_PER_CLASS = 5
# In a long list some 40 items in a row are free of decoys by chance, far below the cut-off.
_ITEMS_PER_WINDOW_ITEM = 250


def pools_of(sizes: Ints, minimum: int = WINDOW * _WINDOWS_PER_CLASS) -> Ints:
    """The class that each class joins, so that each has `minimum` items. Labels play no part."""
    by_size = np.argsort(sizes, kind="stable")
    by_size = by_size[sizes[by_size] > 0]
    n_small = np.count_nonzero(sizes[by_size] < minimum)
    if n_small and sizes[by_size[:n_small]].sum() < minimum:
        n_small += 1
    pools = np.arange(len(sizes))
    pools[by_size[:n_small]] = by_size[:1]
    return pools


def pool_classes(classes: Ints, minimum: int = WINDOW * _WINDOWS_PER_CLASS) -> Ints:
    """Each item's class, after the smallest classes are merged."""
    return pools_of(np.bincount(classes), minimum).astype(classes.dtype)[classes]


def group_walk_curves(classes: Sequence[Ranking], estimator: Estimator) -> list[Curve]:
    """For each class, list-wide q-values as a function of its score. Equal scores in a class leave together."""
    if not classes:
        return []
    times = [_removal_times(ranking) for ranking in classes]
    walk = Walk(sum(int(ranking.is_decoy.sum()) for ranking in classes), sum(map(len, classes)), estimator)
    curves = [CurveBuilder() for _ in classes]
    # Each class is in order of time already, so they are merged a span of time after the other.
    marks = np.unique(np.concatenate([own[::BATCH] for own in times]))
    bounds = np.array([np.append(np.searchsorted(own, marks), len(own)) for own in times]).T
    for starts, ends in pairwise(bounds):
        scores, blocks = [], []
        for ranking, own, start, end in zip(classes, times, starts, ends, strict=True):
            first = np.flatnonzero(block_starts(ranking.score[start:end]))
            decoys = np.add.reduceat(ranking.is_decoy[start:end], first, dtype=np.int64)
            scores.append(ranking.score[start + first])
            blocks.append((own[start + first], decoys, np.diff(first, append=end - start)))
        time, decoys, items = (np.concatenate(column) for column in zip(*blocks, strict=True))
        order, q = np.argsort(time, kind="stable"), np.empty(len(time))
        q[order] = walk.remove(decoys[order], items[order])
        for curve, score, values in zip(curves, scores, np.split(q, np.cumsum([*map(len, scores)])), strict=False):
            curve.add(score, values)
    return [curve.curve() for curve in curves]


def _removal_times(ranking: Ranking) -> Keys:
    """For each item of one class, a number that sorts the items of all classes in the order of their removal.

    A class waits whenever its decoy share is the lowest so far, until the others have fallen as low. So the walk
    is a sort by that running minimum. Classes that wait at the same share take turns, in proportion to their size.
    """
    size = len(ranking)
    window = max(WINDOW, size // _ITEMS_PER_WINDOW_ITEM)
    times = np.empty(size, dtype=np.uint64)
    last_level, last_turn = np.inf, 0
    for part in ranking.batches():
        starts = block_starts(ranking.score[part])
        removed = part.start + np.flatnonzero(starts)
        offset = max(part.start - window, 0)
        decoys = np.append(0, np.cumsum(ranking.is_decoy[offset : part.stop]))
        recent = (decoys[removed - offset] - decoys[np.maximum(removed - window, 0) - offset]) / window
        share = np.where(removed < window, 2 - removed / window, recent)
        level = np.minimum.accumulate(share).clip(max=last_level)
        waits = last_turn + np.cumsum(share == level)
        turn = waits - np.maximum.accumulate(np.where(level < np.append(last_level, level[:-1]), waits, 0))
        last_level, last_turn = level[-1], turn[-1]
        time = _sortable(level) ^ np.uint64(0xFFFFFFFF)  # the highest level goes first
        times[part] = (time << np.uint64(32) | _sortable(turn / size))[np.cumsum(starts) - 1]
    return times


def _sortable(values: Floats) -> Keys:
    """Numbers from 0 up as 32 bits that sort as they do."""
    return values.astype(np.float32).view(np.uint32).astype(np.uint64)
