"""The isotopic impurities of a lot of isobaric reagents, from the table on the vendor's certificate."""

import re
from pathlib import Path

import numpy as np

from pepstrata.domain.isobaric import N_TO_C, Label, channel_name, smallest_with
from pepstrata.domain.masses import ISOTOPE_SPACING
from pepstrata.errors import InputError
from pepstrata.samplesheet.grid import read_grid
from pepstrata.stats.arrays import Floats

_NOMINAL = re.compile(r"(?:%of|m)?([+-]?[012])(?:da|%|\(%\))?")
_ATOMS = re.compile(r"([+-])(2x)?(13c|15n)")
_MAIN = re.compile(r"m\+?|mono.*|main.*")
_CELL = re.compile(r"(\d+(?:[.,]\d*)?|\.\d+)\s*%?\s*(?:\((.*)\))?")
_NOTHING = ("", "-", "n/a", "na")
_SHIFTS = {"13c": ISOTOPE_SPACING, "15n": ISOTOPE_SPACING - N_TO_C}
_HEADER = "columns such as -2, -1, +1 and +2, or -13C, -15N, +15N and +13C"


def read_impurities(path: Path, family: str) -> tuple[Label, Floats]:
    """The label of the table's reagents, and the share of each reagent (column) that appears in each channel (row).

    A reagent without a row has NaN.
    """
    grid = read_grid(path, lambda names: sum(_shift(name) is not None for name in names) >= 2, _HEADER)
    shifts = [_shift(name) for name in grid.names]
    rows = {}
    for number, cells in grid.rows:
        tag = next((channel_name(cell) for cell, shift in zip(cells, shifts, strict=True) if shift is None), None)
        if tag in rows or not tag:
            raise InputError(f"{path}, row {number}: does not start with a new channel, such as 127N. Correct it.")
        rows[tag] = (f"{path}, row {number}", cells)
    if not rows or not (label := smallest_with(family, rows)):
        raise InputError(f"{path}: its reagents ({', '.join(rows)}) are not {family}. Give the table of this lot.")
    channels = list(label.channels)
    mixing = np.full((len(channels), len(channels)), np.nan)
    for tag, (place, cells) in rows.items():
        reagent = channels.index(str(label.channel(tag)))
        mixing[:, reagent] = _shares(label, reagent, shifts, cells, place)
    return label, mixing


def _shift(name: str) -> float | None:
    """The mass by which a column's isotopologue differs from the reagent; None for any other column."""
    name = "".join(name.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").split())
    if nominal := _NOMINAL.fullmatch(name):
        return int(nominal[1]) * ISOTOPE_SPACING
    if atoms := _ATOMS.findall(name):
        return float(sum(int(sign + (two[:1] or "1")) * _SHIFTS[atom] for sign, two, atom in atoms))
    return 0.0 if _MAIN.fullmatch(name) else None


def _shares(label: Label, reagent: int, shifts: list[float | None], cells: list[str], place: str) -> Floats:
    channels, shares, impure = list(label.channels), np.zeros(len(label.channels)), 0.0
    for shift, cell in zip(shifts, cells, strict=True):
        if shift is None or cell.lower() in _NOTHING:
            continue
        if not (stated := _CELL.fullmatch(cell)):
            raise InputError(f"{place}: {cell!r} is no percentage. Write it as 5.1 or 5.1%.")
        percent, named = float(stated[1].replace(",", ".")), channel_name(stated[2] or "")
        impure += percent if shift else 0
        target = label.channel(named) if named else _channel_at(label, label.channels[channels[reagent]], shift)
        if target:
            shares[channels.index(target)] += percent
    if 0 < shares[reagent] <= 1:
        raise InputError(f"{place}: holds fractions, not percentages. In Excel, write 5.1 and not 5.1%.")
    shares[reagent] = shares[reagent] or 100 - impure
    if impure >= shares[reagent]:
        raise InputError(f"{place}: the impurities add up to {impure:g}%, more than the reagent itself. Correct them.")
    return np.asarray(shares / (shares[reagent] + impure))


def _channel_at(label: Label, mz: float, shift: float) -> str | None:
    errors = {name: abs(known - mz - shift) for name, known in label.channels.items()}
    nearest = min(errors, key=errors.__getitem__)
    # What 127N loses is its 15N, though older tables only call the column -1.
    is_alone = not label.has_pairs or (shift < 0 and nearest == "126")
    return nearest if errors[nearest] < (0.5 if is_alone else N_TO_C / 2) else None
