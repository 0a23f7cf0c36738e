"""MaxLFQ (Cox et al., Mol. Cell. Proteomics 2014): a protein's profile from the ratios of its precursors.

For two samples, r[i, j] is the median log ratio of the precursors that both have. The profile x minimises
sum (x[i] - x[j] - r[i, j])^2, and is scaled to the summed intensity of the precursors.

All pairs are used up to 128 samples. Beyond that, each sample is paired only with the anchors, the samples that have
most of the protein's precursors, so that time grows with the number of samples and not with its square.
"""

import numpy as np

from pepstrata.stats.arrays import Bools, Floats, Ints, members

_MAX_PAIRS = 128 * 128
_MIN_ANCHORS = 24


def maxlfq(intensities: Floats, proteins: Ints, n_proteins: int) -> Floats:
    """Proteins by samples, from linear precursors by samples and each row's protein (-1 for none). NaN is missing.

    Samples that no chain of shared precursors links have no ratio. Only the largest linked set gets values.
    """
    profiles = np.full((n_proteins, intensities.shape[1]), np.nan)
    sizes = np.bincount(proteins + 1)[proteins + 1] * (proteins >= 0)
    profiles[proteins[sizes == 1]] = intensities[sizes == 1]
    several = np.flatnonzero(sizes > 1)
    for together in members(proteins[several]):
        rows = several[together]
        block = intensities[rows]
        seen = np.isfinite(block)
        if seen.any():
            samples = _largest_linked(seen)
            block = block[seen[:, samples].any(axis=1)][:, samples]
            profile = block[0] if len(block) == 1 else np.exp2(_log_profile(np.log2(block.T, order="C")))
            profiles[proteins[rows[0]], samples] = profile * (np.nansum(block, dtype=np.float64) / profile.sum())
    return profiles


def _largest_linked(seen: Bools) -> Bools:
    """The largest set of samples that shared precursors link; of equal ones, that with the most values."""
    left = np.asarray(seen.any(axis=0))
    sets: list[Bools] = []
    while left.any():
        linked = np.arange(len(left)) == left.argmax()
        while ((grown := seen[seen[:, linked].any(axis=1)].any(axis=0)) != linked).any():
            linked = grown
        sets.append(linked)
        left = left & ~linked
    return sets[0] if len(sets) == 1 else max(sets, key=lambda linked: (linked.sum(), seen[:, linked].sum()))


def _anchors(seen: Bools) -> Bools:
    """The fullest samples, and more until each precursor is in one: the pairs then link all that can be linked."""
    fullest = np.argsort(-seen.sum(axis=1), kind="stable")
    is_anchor = np.zeros(len(seen), dtype=bool)
    is_anchor[fullest[: max(_MIN_ANCHORS, _MAX_PAIRS // len(seen))]] = True
    while not (covered := seen[is_anchor].any(axis=0)).all():
        is_anchor[seen[:, ~covered].sum(axis=1).argmax()] = True
    return is_anchor


def _log_profile(logs: Floats) -> Floats:
    """The least-squares profile of linked samples, from log intensities of samples by precursors."""
    seen = np.isfinite(logs)
    is_anchor = _anchors(seen)
    shared = (seen.astype(np.float32) @ seen[is_anchor].T.astype(np.float32)).astype(np.intp)
    differences = logs[:, None, :] - logs[is_anchor][None, :, :]
    differences[np.isnan(differences)] = np.inf
    differences.sort(axis=2)
    flat, starts = differences.ravel(), np.arange(shared.size).reshape(shared.shape) * logs.shape[1]
    medians = (flat[starts + np.maximum(shared - 1, 0) // 2] + flat[starts + shared // 2]) / 2
    ratios, paired = np.where(shared > 0, medians, 0).astype(np.float64), (shared > 0).astype(np.float64)

    # Any other sample is the mean of what its anchors say of it, which leaves equations in the anchors alone.
    links, link_ratios = paired[~is_anchor], ratios[~is_anchor]
    shares, sums = links / links.sum(axis=1, keepdims=True), link_ratios.sum(axis=1)
    laplacian = np.diag(paired.sum(axis=0)) - paired[is_anchor] - links.T @ shares
    pulls = shares.T @ sums - ratios.sum(axis=0)
    profile = np.empty(len(logs))
    profile[is_anchor] = np.linalg.solve(laplacian + 1, pulls)  # the 1 fixes the anchors' sum at zero
    profile[~is_anchor] = shares @ profile[is_anchor] + sums / links.sum(axis=1)
    return profile
