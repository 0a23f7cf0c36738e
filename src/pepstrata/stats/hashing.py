"""Seeded 64-bit hashes. Polars' own change between versions, and folds and ties must not."""

import numpy as np
import polars as pl

from pepstrata.stats.arrays import Ints, Keys

N_FOLDS = 3
_BATCH = 65_536


def mix(keys: Keys, seed: int = 0) -> Keys:
    """Scramble keys with SplitMix64's finaliser."""
    x = keys + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    x ^= x >> np.uint64(30)
    x *= np.uint64(0xBF58476D1CE4E5B9)
    x ^= x >> np.uint64(27)
    x *= np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return x


def pair_keys(first: Keys, second: Keys, seed: int = 0) -> Keys:
    """One key for each ordered pair."""
    return mix(mix(first, seed) ^ second)


def text_keys(texts: pl.Series) -> Keys:
    """One key for each text: the sum of a random word for each byte at each place."""
    keys = np.zeros(len(texts), dtype=np.uint64)
    for offset in range(0, len(texts), _BATCH):
        batch = texts.slice(offset, _BATCH) + "\n"  # so that no text is empty
        lengths = batch.str.len_bytes().to_numpy().astype(np.int64)
        starts = np.cumsum(lengths) - lengths
        places = np.arange(lengths.sum()) - np.repeat(starts, lengths)
        places <<= 8
        places |= np.frombuffer(batch.str.join("").item().encode(), dtype=np.uint8)
        words = mix(np.arange(lengths.max() << 8, dtype=np.uint64))
        keys[offset : offset + _BATCH] = np.add.reduceat(words[places], starts)
    return mix(keys)


def folds(sequence_keys: Keys, seed: int, count: int = N_FOLDS) -> Ints:
    """Cross-validation folds. They go by sequence, since repeated spectra of a peptide would leak its label."""
    return (mix(sequence_keys, seed) % np.uint64(count)).astype(np.int16)
