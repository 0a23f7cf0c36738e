"""The small networks that come with the package, which scripts/train_pretrained.py makes.

Each comes once per fold, trained on the sequences of the other folds. No peptide is thus judged by weights that saw
it, and a target of the training data has no advantage over a decoy. These folds do not follow `--seed`.

The training spectra are those of PXD028735 (Van Puyvelde et al., Sci Data 2022), as peak lists from medbioinf/xcorrrs
(BSD-3-Clause). Their peptides are model-labelled.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from pepstrata.stats.hashing import N_FOLDS
from pepstrata.stats.learning.network import Layers

FOLD_SEED = 1
FILE = Path(__file__).with_suffix(".npz")


@cache
def networks(name: str) -> list[Layers]:
    """The network of each fold: "fragments" or "retention"."""
    with np.load(FILE) as stored:
        depth = sum(key.startswith(f"{name}.0.") for key in stored)
        return [[stored[f"{name}.{fold}.{i}"].astype(np.float64) for i in range(depth)] for fold in range(N_FOLDS)]


def store(name: str, by_fold: Sequence[Layers]) -> None:
    """Replace the networks of one name."""
    kept: Mapping[str, np.ndarray] = dict(np.load(FILE)) if FILE.exists() else {}
    arrays = {key: layer for key, layer in kept.items() if not key.startswith(f"{name}.")}
    for fold, layers in enumerate(by_fold):
        arrays |= {f"{name}.{fold}.{i}": layer.astype(np.float16) for i, layer in enumerate(layers)}
    np.savez_compressed(FILE, allow_pickle=False, **arrays)
    networks.cache_clear()
