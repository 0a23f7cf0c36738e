"""Measuring one run: the probability of each position that its PSMs' modifications could have."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from pepstrata.spectra.files import run_files
from pepstrata.spectra.matching import HIT_COLUMNS
from pepstrata.spectra.model import FragmentModel
from pepstrata.spectra.psms import psm_spectra
from pepstrata.stats.hashing import folds, pair_keys
from pepstrata.stats.threads import serial_blas
from pepstrata.steps.sites.candidates import KIND, candidates_of, positions_of
from pepstrata.steps.sites.ions import Fragmentation
from pepstrata.steps.sites.placements import PLACEMENTS, as_placed, placement_rows, worth_placing
from pepstrata.steps.sites.placing import place
from pepstrata.steps.sites.search_space import SearchSpace
from pepstrata.tables.measurements import Measured
from pepstrata.tables.table import Table

_MAX_PEAKS = 300
_MAX_STATES = 128  # of a lattice: the product of one more than the count of each kind
_CONFIDENT_FDR = 0.01
_MIN_CONFIDENT, _FOR_ACCURACY = 30, 500  # PSMs
_DECOY_RESIDUES = "AGVP"  # the first that the modification cannot have
_COLUMNS = (
    *HIT_COLUMNS,
    *("run", "variable_mods", "previous_aa", "next_aa", "score", "qvalue"),
    *("spectrum_key", "sequence_key", "peptide_key"),
)


def measure_run(
    psms: Table, run: str, spectra: Sequence[Path], seed: int, space: SearchSpace, learn_residues: bool = True
) -> Measured:
    """The placements among the residues of `space`. Without `learn_residues`, none is preferred."""
    files = [file for file in run_files(spectra, psms.meta) if file.run == run]
    hits = psms.frame.filter(pl.col("run") == run).select(*_COLUMNS, is_wanted=worth_placing()).collect()
    if not files or not hits["is_wanted"].any():
        return Measured(pl.DataFrame(schema=PLACEMENTS), [], {})
    model = FragmentModel.from_json(psms.meta.fragment_model) if psms.meta.fragment_model else FragmentModel()
    hits = hits.with_columns(
        fold=folds(hits["sequence_key"].to_numpy(), model.seed),
        tie_breaker=pair_keys(hits["spectrum_key"].to_numpy(), hits["sequence_key"].to_numpy(), seed),
        is_confident=(pl.col("qvalue") <= _CONFIDENT_FDR) | (pl.col("score").rank(descending=True) <= _MIN_CONFIDENT),
    ).sort("tie_breaker")
    modified = hits.filter("is_wanted").with_columns(row=pl.int_range(pl.len()))
    candidates = candidates_of(modified, space)
    opened = candidates.filter("is_open")
    states = opened.unique(["row", *KIND]).group_by("row").agg(states=(pl.col("count") + 1.0).product())
    wanted = modified.join(states.filter(pl.col("states") <= _MAX_STATES), on="row", how="semi", maintain_order="left")
    placed: list[pl.DataFrame] = []
    if wanted.height:
        examples = pl.concat([wanted.drop("row"), hits]).filter("is_confident")
        examples = examples.unique("spectrum_key", keep="first", maintain_order=True).head(_FOR_ACCURACY)
        found = psm_spectra(pl.concat([wanted.drop("row"), examples]), files, _MAX_PEAKS).rows
        wanted, examples = (_with_peaks(table, found) for table in (wanted, examples))
        offers = _with_decoys(opened, modified, space)
        with serial_blas():
            for (scan_type,), alike in wanted.group_by("scan_type", maintain_order=True):
                confident = examples.filter(scan_type=scan_type)
                if confident.height and (fragmentation := Fragmentation.of(confident)):
                    acquisition = model.acquisitions.get(run, {}).get(scan_type)
                    shares = acquisition.shares_of(model.ion_types) if acquisition else None
                    offered = offers.join(alike, on="row", how="semi", maintain_order="left")
                    placed += place(alike, offered, fragmentation, model, shares, learn_residues)
    done = pl.concat([opened.select("row").clear(), *(part.select("row") for part in placed)]).unique()
    undone = states.join(done, on="row", how="anti")
    closed = as_placed(candidates.remove("is_open").join(undone, on="row", how="anti"))
    rows = placement_rows(modified, pl.concat([closed, *placed], how="diagonal")).sort("psm_key")
    too_many = undone.filter(pl.col("states") > _MAX_STATES).height
    facts = {"placed": done.height, "too_many_modifications": too_many, "without_spectrum": undone.height - too_many}
    return Measured(rows, _warnings(run, facts), facts)


def _with_peaks(psms: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """`charge` becomes the spectrum's where the PSM has none."""
    spectra = found.select("spectrum_id", "scan_type", "mz", "intensity", stated_charge="charge")
    spectra = spectra.filter(pl.col("mz").list.len() > 0)
    charge = pl.when(pl.col("charge") != 0).then("charge").otherwise(pl.col("stated_charge").fill_null(0))
    return psms.join(spectra, on="spectrum_id", maintain_order="left").with_columns(charge)


def _with_decoys(opened: pl.DataFrame, psms: pl.DataFrame, space: SearchSpace) -> pl.DataFrame:
    """Add the decoy residues, and what the residues' priors are learned from."""
    taken = dict(space.sites.group_by("mass").agg("site").iter_rows())
    letters = {mass: next((one for one in _DECOY_RESIDUES if one not in sites), "") for mass, sites in taken.items()}
    kinds = opened.select("row", *KIND, "count").unique()
    kinds = kinds.with_columns(site=pl.col("mass").replace_strict(letters, default="", return_dtype=pl.String))
    places = positions_of(psms["peptidoform"])
    decoys = kinds.join(places.filter(delta=0), on=["row", "site"]).drop("delta")
    decoys = decoys.with_columns(placed=False, is_open=True, is_decoy=True)
    offers = pl.concat([opened.with_columns(is_decoy=False), decoys], how="diagonal")
    # A sequence has one vote, however many spectra.
    votes = psms.select("row", vote=pl.col("is_confident") / pl.col("is_confident").sum().over("sequence_key").clip(1))
    lengths = places.group_by("row").agg(length=pl.len() - 2)
    offers = offers.join(votes, on="row").join(lengths, on="row").sort("row", *KIND, "position")
    return offers.with_columns(is_last=pl.col("position") == pl.col("length")).drop("length")


def _warnings(run: str, facts: dict[str, int]) -> list[str]:
    warnings = []
    if count := facts["too_many_modifications"]:
        warnings.append(
            f"Run {run}: {count:,} PSMs have too many kinds of modification to localise, and keep the engine's sites."
        )
    if (count := facts["without_spectrum"]) > facts["placed"] / 10:
        warnings.append(
            f"Run {run}: the sites of {count:,} PSMs are not localised, because their spectra were not found, or the "
            "confident PSMs explain too few peaks to measure the fragment accuracy. Give the file that was searched."
        )
    return warnings
