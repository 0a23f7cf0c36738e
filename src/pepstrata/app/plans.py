"""A job as the form describes it: its checks, and the commands that run it."""

import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pepstrata.app.form import options_of
from pepstrata.app.roots import Roots
from pepstrata.app.sheets import Rows, checked_rows
from pepstrata.chain.run import Sources, checked_inputs
from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, Settings, flag
from pepstrata.samplesheet import Inputs, gather_inputs


@dataclass(frozen=True)
class Plan:
    rows: Rows
    files: dict[str, Path]  # by option: fasta and sdrf
    spectra: list[Path]
    outdir: Path
    options: dict[str, Any]

    @classmethod
    def of(cls, form: dict[str, Any], roots: Roots) -> Self:
        """Raises unless every path lies in the window's folders and every option is valid."""
        options, spectra = options_of(form.get("options", {})), form.get("spectra", [])
        options |= {name: str(roots.path(value)) for name, value in options.items() if OPTIONS[name].is_file}
        if not isinstance(spectra, list):
            raise InputError("The spectra are not a list. Reload the page.")
        return cls(
            checked_rows(form.get("rows", []), roots),
            {name: roots.path(form[name]) for name in ("fasta", "sdrf") if form.get(name)},
            [roots.path(path) for path in spectra],
            roots.new_folder(form.get("outdir") or roots.free_name(roots.home, "results")),
            options,
        )

    @property
    def all_spectra(self) -> list[Path]:
        return list(dict.fromkeys([*self.spectra, *(Path(row["spectra"]) for row in self.rows if row.get("spectra"))]))

    def check(self, sheet: Path, roots: Roots) -> Inputs:
        """What `run` checks before it reads any hits. `sheet` has the rows."""
        sources = Sources(samplesheet=sheet, sdrf=self.files.get("sdrf"), spectra=self.spectra)
        try:
            # The sheet's reader has the last word on what a cell means, so its paths are checked too.
            listed = gather_inputs([], sheet, check_files=False)
            for path in (*(entry.file for entry in listed.entries), *listed.spectra):
                roots.path(os.path.realpath(path))
            return checked_inputs(sources, Settings.of(self.options))[0]
        except InputError as error:
            raise type(error)(str(error).replace(str(sheet), "The table of runs")) from None

    def arguments(self, sheet: Path) -> list[str]:
        """Of `pepstrata`. A value is joined to its flag, so that none can be taken for a flag."""
        given = {"samplesheet": sheet, **self.files, **self.options, "outdir": self.outdir}
        words = [
            flag(name if value else f"no_{name}") if isinstance(value, bool) else f"{flag(name)}={value}"
            for name, value in given.items()
        ]
        return ["run", *words[:-1], *(f"--spectra={path}" for path in self.spectra), words[-1]]

    def commands(self, sheet: Path) -> dict[str, str]:
        """For the user to copy. The window itself gives nothing to a shell."""
        given = {"input": sheet, **self.files, **self.options, "outdir": self.outdir}
        if self.spectra:
            given["spectra"] = _as_pattern(self.spectra)
        values = {name: str(value).lower() if isinstance(value, bool) else value for name, value in given.items()}
        line = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return {
            "pepstrata": line(["pepstrata", *self.arguments(sheet)]),
            "nextflow": shlex.join(["nextflow", "run", ".", *(f"--{name}={value}" for name, value in values.items())]),
        }


def _as_pattern(paths: list[Path]) -> str:
    """The pipeline takes its spectra as one pattern."""
    if len(paths) == 1:
        return str(paths[0])
    common = Path(os.path.commonpath([path.parent for path in paths]))
    return f"{common.as_posix()}/{{{','.join(path.relative_to(common).as_posix() for path in paths)}}}"
