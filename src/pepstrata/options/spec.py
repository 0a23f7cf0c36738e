"""How an option is declared. The CLI, the API and the pipeline's schema all follow these declarations."""

from dataclasses import dataclass, field
from typing import Any

# The steps that read options, by phase. Sites and intensities are measured in "annotate" and listed in "finish".
PHASES = {
    "identify": ("parse", "partition", "spectra", "score", "qvalue", "combine-engines"),
    "annotate": ("annotate",),
    "finish": ("assemble", "filter-one-hit", "finish"),
}
STEPS = tuple(step for steps in PHASES.values() for step in steps)


@dataclass(frozen=True)
class Option:
    """An option's help and its limits. Its name, type and default are those of its field."""

    steps: tuple[str, ...]  # the steps that read it
    help: str
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    listed: bool = False  # a comma-separated list; the flag may be repeated
    shown_default: str | None = None  # for help, where the field's own default is not the whole truth
    is_file: bool = False  # a path, of which the results record only the name
    seldom_early: bool = False  # only some jobs use it before `finish`, and those say so in `Meta.fixed`

    @property
    def phase(self) -> str:
        """The first phase that depends on it. `refilter` may change the options of `finish`."""
        if self.seldom_early:
            return "finish"
        return next(phase for phase, steps in PHASES.items() if not set(steps).isdisjoint(self.steps))

    def described(self, default: object, gap: str = " ") -> str:
        """The help text with the default."""
        shown = self.shown_default or (None if default is None else str(default).lower())
        return self.help + (f"{gap}[default: {shown}]" if shown else "")


def option(default: Any, steps: str, help: str, **limits: Any) -> Any:
    """A dataclass field of type bool, int, float or str, or one of those or None. `steps` is space-separated."""
    return field(default=default, metadata={"option": Option(tuple(steps.split()), help, **limits)})
