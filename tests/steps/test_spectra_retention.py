import numpy as np
import polars as pl

from pepstrata.stats.hashing import text_keys
from pepstrata.steps.partition.retention import retention_columns


def test_the_order_of_residues_is_learned_and_never_from_a_peptides_own_time():
    rng = np.random.default_rng(1)
    sequences = pl.Series(["".join(rng.choice(list("ADEFGLPSV"), 9)) + "K" for _ in range(300)])
    time = np.array([60 * one.count("F") + 200 * (one[-2] == "L") for one in sequences]) + rng.normal(1000, 5, 300)
    hits = pl.DataFrame({"sequence": sequences, "sequence_key": text_keys(sequences), "primary_score": rng.random(300)})

    def predicted(times, detailed=True):
        rows = hits.with_columns(retention_time=times, variable_mods=pl.lit(""))
        return retention_columns(rows, np.arange(300), detailed=detailed)["predicted_retention_time"].to_numpy()

    first = predicted(time)
    assert np.abs(first - time).mean() < 0.8 * np.abs(predicted(time, detailed=False) - time).mean()
    assert abs(predicted(time + 20 * (np.arange(300) == 0))[0] - first[0]) < 2
