"""Whether a column of masses is neutral, MH+ or m/z. Programs do not keep to their formats, so each is tested."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pepstrata.readers.base import Hits, MassForm, from_mh, from_mz, neutral
from pepstrata.readers.standardize.masses import TOLERANCE, Floats, fits_precursor

_MIN_FITTING_SHARE = 0.25  # an open search fits no more precursors than that
_MIN_PRECURSORS = 3
_ENOUGH = 30  # precursors, which are never all picked one isotope peak too high
_CLEAR_LEAD = 4


def _mz_without_protons(mass: pl.Expr) -> pl.Expr:
    return mass * pl.col("charge").abs()


_NAMES: dict[MassForm, str] = {
    neutral: "neutral",
    from_mh: "MH+",
    from_mz: "m/z",
    _mz_without_protons: "m/z without the protons",
}


def other_forms(hits: Hits, column: str) -> dict[MassForm, str]:
    """The forms that the format does not provide for, with their names."""
    undo = hits.as_written.get(column)
    if undo is None:
        return {form: name for form, name in _NAMES.items() if form not in hits.mass_forms}

    def of_written(form: MassForm) -> MassForm:
        return lambda mass: form(undo(mass))

    return {of_written(form): name for form, name in _NAMES.items()}


def neutral_masses(rows: pl.DataFrame, column: str, form: MassForm = neutral) -> Floats:
    """NaN where there is none."""
    masses = rows[column].to_numpy().astype(np.float64)
    masses[~((masses > 0) & (masses < 1e6))] = np.nan
    if form is neutral:
        return masses
    return pl.DataFrame([pl.Series(column, masses), rows["charge"]]).select(form(pl.first())).to_series().to_numpy()


def likeliest_form(rows: pl.DataFrame, column: str, expected: Floats, forms: Sequence[MassForm]) -> MassForm:
    """The form in which the masses most often equal the expected ones; of equally good ones, the first."""
    if len(forms) == 1:
        return forms[0]
    return max(forms, key=lambda form: int(np.sum(np.abs(neutral_masses(rows, column, form) - expected) < TOLERANCE)))


def precursor_form(rows: pl.DataFrame, expected: Floats, usual: MassForm, others: Sequence[MassForm]) -> MassForm:
    """The usual form, unless the precursors clearly speak for another. Their errors may be larger than a proton."""
    column = "precursor_mass"
    count = int(np.sum(np.isfinite(neutral_masses(rows, column) - expected)))
    errors = {usual: neutral_masses(rows, column, usual) - expected}
    if 2 * _exact(errors[usual]) >= count:
        return usual
    errors |= {form: neutral_masses(rows, column, form) - expected for form in others}
    near = {form: np.abs(error[fits_precursor(error, low_resolution=True)]) for form, error in errors.items()}
    most = max(map(len, near.values()))
    if most >= _MIN_FITTING_SHARE * count and most > 2 * len(near[usual]):
        return min(
            (form for form in near if len(near[form]) >= 0.9 * most), key=lambda form: float(np.median(near[form]))
        )
    best = max(errors, key=lambda form: _exact(errors[form]))
    exact = _exact(errors[best])
    if exact < max(_MIN_PRECURSORS, _MIN_FITTING_SHARE * count) or exact <= _CLEAR_LEAD * _exact(errors[usual]):
        return usual
    # A proton is 4 mDa more than the step to the next isotope peak.
    mean_error = abs(float(np.median(errors[best][np.abs(errors[best]) < 2 * TOLERANCE])))
    return best if exact >= _ENOUGH or exact == count > 2 * _MIN_PRECURSORS or mean_error < 0.002 else usual


def _exact(errors: Floats) -> int:
    return int(np.sum(np.abs(errors) < 2 * TOLERANCE))
