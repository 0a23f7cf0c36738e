"""Annotated spectra as SVG, for the report and for `pepstrata spectrum`."""

import math
import re
from collections.abc import Sequence
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from jinja2 import Environment, StrictUndefined, Template

from pepstrata.domain.modifications import unimod_entry
from pepstrata.domain.peptidoforms import UNPLACED, site_at
from pepstrata.domain.residues import fold_il
from pepstrata.domain.site_probabilities import probabilities_in
from pepstrata.spectra.fragments import BACKBONE, ION_TYPES, Bonds
from pepstrata.spectra.ions import (
    B_AND_Y,
    ION_TRAP,
    ORBITRAP,
    Ion,
    MeasuredTolerance,
    Tolerance,
    annotate,
    explained_share,
    fragment_ions,
    infer_tolerance,
)
from pepstrata.spectra.model import FragmentModel
from pepstrata.spectra.peak_lists import PeakLists
from pepstrata.spectra.psms import Match, Psm
from pepstrata.spectra.similarity import Matches, cosine
from pepstrata.spectra.spectrum import ANALYSERS
from pepstrata.stats.hashing import folds, text_keys

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 760, 52, 744, 142, 322
_MIRROR = 100  # the height of the predicted spectrum
_MAX_PEAKS = 300  # unexplained ones; the lower would not show
_EXAMPLES = 50
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Peptide(NamedTuple):
    sequence: str
    deltas: list[tuple[int, float]]  # position and mass
    ions: list[Ion]


class _Contest(NamedTuple):
    site: str
    probability: float
    rival: str
    bonds: range  # those between the two, whose ions tell them apart


class Predicted(NamedTuple):
    """A PSM's predicted spectrum."""

    ions: list[tuple[float, float, bool]]  # m/z, share of the highest intensity, and whether it is N-terminal
    cosine: float


def draw_all(pairs: Sequence[tuple[Psm, Match]], stored_model: str = "") -> list[str]:
    """An SVG for each PSM. `stored_model` is `Meta.fragment_model`, for the tolerance and the predicted spectrum."""
    model = FragmentModel.from_json(stored_model) if stored_model else FragmentModel()
    groups: dict[tuple[str, str, str], list[int]] = {}
    for number, (psm, match) in enumerate(pairs):
        groups.setdefault((psm.run, match.file, match.scan_type), []).append(number)
    svgs = [""] * len(pairs)
    for (run, _, scan_type), numbers in groups.items():
        own = [pairs[number] for number in numbers]
        acquisition = model.acquisitions.get(run, {}).get(scan_type)
        bonds = Bonds.of(pl.Series([psm.peptidoform for psm, _ in own]), np.array([psm.charge for psm, _ in own]))
        ion_types = _drawn_types(model) if acquisition else list(B_AND_Y)
        peptides = _peptides(bonds, ion_types)
        tolerance = MeasuredTolerance(acquisition.accuracy) if acquisition else _usual_tolerance(own, peptides)
        predictions = _predictions(own, bonds, model) if acquisition and model.intensities else []
        for number, (psm, match), peptide, predicted in zip_longest(numbers, own, peptides, predictions):
            svgs[number] = _draw(psm, match, peptide, tolerance, ion_types, predicted)
    return svgs


def _peptides(bonds: Bonds, ion_types: list[str]) -> list[_Peptide]:
    parts = bonds.peptidoforms
    sequences = (own.tobytes().decode() for own in np.split(parts.residues, parts.offsets[1:-1]))
    peptides = [_Peptide(own, [], ions) for own, ions in zip(sequences, fragment_ions(bonds, ion_types), strict=True)]
    for row, position, delta in zip(parts.rows, parts.positions.tolist(), parts.deltas.tolist(), strict=True):
        peptides[row].deltas.append((position, delta))
    return peptides


def _drawn_types(model: FragmentModel) -> list[str]:
    """Labels for the losses of water and ammonia would hide the others."""
    backbone = [name for name in BACKBONE if name in model.ion_types or name in B_AND_Y]
    return backbone + [name for name in model.ion_types if ION_TYPES[name].needs_phosphate]


def _usual_tolerance(pairs: list[tuple[Psm, Match]], peptides: list[_Peptide]) -> Tolerance:
    """That of the stated analyser, or else the one that suits the best of these spectra."""
    if (analyser := pairs[0][1].scan_type[:4]) in ANALYSERS:
        return ORBITRAP if ANALYSERS[analyser] else ION_TRAP
    best = sorted(range(len(pairs)), key=lambda number: pairs[number][0].qvalue or 0)[:_EXAMPLES]
    return infer_tolerance([(pairs[number][1].peaks, peptides[number].ions) for number in best])


def _predictions(pairs: list[tuple[Psm, Match]], bonds: Bonds, model: FragmentModel) -> list[Predicted]:
    """For spectra of one run and scan type, by the networks that scored them."""
    assert model.intensities
    acquisition = model.acquisitions[pairs[0][0].run][pairs[0][1].scan_type]
    peptidoforms = pl.Series([psm.peptidoform for psm, _ in pairs])
    peaks = PeakLists.of(*(pl.Series([pl.Series(match.peaks[side]) for _, match in pairs]) for side in range(2)))
    matches = Matches.of(bonds, model.ion_types, peaks, np.arange(len(pairs)), acquisition.accuracy)
    fold = folds(text_keys(fold_il(peptidoforms.str.replace_all("[^A-Z]", ""))), model.seed)
    shares = np.tile(acquisition.shares_of(model.ion_types), (len(pairs), 1))
    height = model.intensities.predict(bonds, shares, ~np.isnan(matches.mz), fold).height
    drawn = matches.columns(_drawn_types(model))
    sides = [ION_TYPES[model.ion_types[column]].n_terminal for column in drawn]
    predictions = []
    for number, similarity in enumerate(cosine(bonds, matches.height, height).tolist()):
        rows = bonds.precursor == number
        mz, intensity = matches.mz[rows][:, drawn], height[rows][:, drawn] ** 2
        intensity /= intensity.max(initial=1e-12)
        ions = [(mz[at], intensity[at], sides[at[1]]) for at in zip(*np.nonzero(intensity > 0.01), strict=True)]
        predictions.append(Predicted(ions, similarity))
    return predictions


def _draw(
    psm: Psm,
    match: Match,
    peptide: _Peptide,
    tolerance: Tolerance | MeasuredTolerance,
    ion_types: Sequence[str],
    predicted: Predicted | None,
) -> str:
    """One spectrum under the peptide's fragment ladder, and over the mirror image of the predicted one."""
    mz, intensity = (values.astype(np.float64) for values in match.peaks)
    explained = annotate(match.peaks, peptide.ions, tolerance)
    ticks = _ticks(*((mz[0], mz[-1]) if len(mz) else (0.0, match.precursor_mz)))

    def x_of(value: Any) -> Any:
        return np.round(_LEFT + (value - ticks[0]) / (ticks[-1] - ticks[0]) * (_RIGHT - _LEFT), 1)

    x = x_of(mz).tolist()
    y = np.round(_BOTTOM - intensity / intensity.max(initial=1e-300) * (_BOTTOM - _TOP), 1).tolist()
    highest = np.argsort(-intensity, kind="stable").tolist()
    others = sorted([peak for peak in highest if peak not in explained][:_MAX_PEAKS])
    labelled = [(x[peak], y[peak], explained[peak]) for peak in highest if peak in explained]
    mirrored = {True: "", False: ""}
    for value, share, n_terminal in predicted.ions if predicted else ():
        if ticks[0] <= value <= ticks[-1]:
            mirrored[n_terminal] += f"M{x_of(value)} {_BOTTOM}v{share * _MIRROR:.1f}"
    contests = _contests(psm, peptide)
    deciding = {ion for ion in explained.values() if any(_bond(ion, peptide) in contest.bonds for contest in contests)}
    svg = _template().render(
        contests=contests,
        deciding=deciding,
        predicted=predicted,
        mirrored=mirrored,
        mirror=_MIRROR if predicted else 0,
        series=sorted({name[0] for name in ion_types}),
        psm=psm,
        match=match,
        tolerance=tolerance,
        box={"width": _WIDTH, "left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM},
        ticks=[(x_of(tick), tick) for tick in ticks],
        others="".join(f"M{x[peak]} {_BOTTOM}V{y[peak]}" for peak in others),
        labels=_labels(labelled),
        ladder=_ladder(peptide, list(explained.values())),
        modifications=_modifications(peptide),
        share=explained_share(match.peaks, explained),
    )
    return _NOT_XML.sub("\ufffd", svg)


def _contests(psm: Psm, peptide: _Peptide) -> list[_Contest]:
    """Each modification that had a choice of positions, against the likeliest position that it did not get."""
    if not psm.site_probabilities:
        return []
    contests, length = [], len(peptide.sequence)
    names = {place: f"{site_at(peptide.sequence, place)}{place}" for place in range(1, length + 1)}
    names |= {0: "N-terminus", length + 1: "C-terminus"}
    stated = probabilities_in(pl.Series([psm.site_probabilities])).sort("mass", -pl.col("probability"), "position")
    for _, candidates in stated.group_by("mass", maintain_order=True):
        ranked = candidates.select("position", "probability").rows()
        count = max(1, round(sum(probability for _, probability in ranked)))
        for place, probability in ranked[:count] if ranked[count:] else ():
            rival, _ = min(ranked[count:], key=lambda other: (-other[1], abs(other[0] - place)))
            bonds = range(max(min(place, rival), 1), min(max(place, rival), length))
            contests.append(_Contest(names[place], probability, names[rival], bonds))
    return contests


def _bond(ion: Ion, peptide: _Peptide) -> int:
    """The number of residues before the bond that gave the ion."""
    return ion.number if ion.series in "bc" else len(peptide.sequence) - ion.number


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined)
    return environment.from_string(Path(__file__).with_name("spectrum.svg.j2").read_text(encoding="utf-8"))


def _ticks(lowest: float, highest: float) -> list[int]:
    span = max(highest - lowest, 100)
    size = 10 ** math.floor(math.log10(span / 10))
    step = next(size * factor for factor in (1, 2, 5, 10, 20) if span / (size * factor) <= 12)
    return list(range(int(lowest // step) * step, (int(highest // step) + 2) * step, step))


def _labels(peaks: list[tuple[float, float, Ion]]) -> list[dict[str, Any]]:
    """Each label above its peak, raised where a higher peak's label is in the way."""
    placed: list[dict[str, Any]] = []
    for x, top, ion in peaks:
        y = top - 4
        for other in sorted(placed, key=lambda label: -label["y"]):
            if abs(other["x"] - x) < 21 and abs(other["y"] - y) < 11:
                y = other["y"] - 11
        placed.append({"x": x, "top": top, "y": round(max(y, _TOP - 22), 1), "ion": ion})
    return placed


def _ladder(peptide: _Peptide, ions: list[Ion]) -> dict[str, Any]:
    """The residues, and for the bond after each whether its b and y ions were seen."""
    sequence, deltas, _ = peptide
    modified = {min(max(position, 1), len(sequence)) for position, _ in deltas if position != UNPLACED}
    seen = {(ion.series in "bc", ion.number): ion.series for ion in reversed(ions)}
    step = min(28.0, (_RIGHT - _LEFT) / max(len(sequence), 1))
    start = (_LEFT + _RIGHT - step * (len(sequence) - 1)) / 2
    residues = [
        {
            "letter": letter,
            "x": round(start + step * (position - 1), 1),
            "bond": round(start + step * (position - 0.5), 1),
            "modified": position in modified,
            "b": _name(seen.get((True, position)), position),
            "y": _name(seen.get((False, len(sequence) - position)), len(sequence) - position),
        }
        for position, letter in enumerate(sequence, 1)
    ]
    bonds = sum(bool(residue["b"] or residue["y"]) for residue in residues)
    return {"residues": residues, "size": round(step * 0.68, 1), "bonds": bonds}


def _name(series: str | None, number: int) -> str | None:
    return f"{series}{number}" if series else None


def _modifications(peptide: _Peptide) -> list[str]:
    sequence, deltas, _ = peptide
    described = []
    for position, delta in deltas:
        site = site_at(sequence, position)
        known = unimod_entry(delta, site)
        place = {"n": "N-terminus", "c": "C-terminus", "?": "unplaced"}.get(site, f"{site}{position}")
        described.append(f"{place} {known.name if known else f'{delta:+.4f}'}")
    return described
