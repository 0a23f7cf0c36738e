"""The three commands of the `spectra` step."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pepstrata.cli.flags import Spectra, Threads, with_options
from pepstrata.cli.steps import Files, read_tables, settings_of
from pepstrata.cli.terminal import warn
from pepstrata.errors import InputError
from pepstrata.options import step_options

if TYPE_CHECKING:
    from pepstrata.tables.table import Table

_Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="The Parquet file, for one input.")
]
_Outdir = Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for an output named as each input.")]


def _outputs(files: list[Path], output: Path | None, outdir: Path | None, others: list[Path]) -> list[Path]:
    from pepstrata.files.atomic import refuse_overwriting

    if outdir is not None and output is None:
        outputs = [outdir / file.name for file in files]
    elif output is not None and outdir is None and len(files) == 1:
        outputs = [output]
    else:
        raise InputError("Give either --output, for one input, or --outdir.")
    if len(set(outputs)) < len(outputs):
        raise InputError("Two inputs have one name, and so would their outputs. Rename one.")
    refuse_overwriting(outputs, [*files, *others])
    return outputs


def _write(table: "Table", output: Path, source: "Table") -> list[str]:
    """Store a table, and return the warnings that are new."""
    table.write(output)
    return [warning for warning in table.meta.warnings if warning not in source.meta.warnings]


@with_options(step_options("spectra"))
def match_spectra(
    files: Files,
    spectra: Spectra = None,
    output: _Output = None,
    outdir: _Outdir = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Find each hit's spectrum, and keep its peaks.

    \b
    pepstrata match-spectra a.classes.parquet --spectra a.mzML -o a.matched.parquet
    """
    from pepstrata.files.atomic import scratch_folder
    from pepstrata.steps.spectra import match_spectra as step
    from pepstrata.steps.spectra.match import missing_files

    outputs, tables = _outputs(files, output, outdir, spectra or []), read_tables(files)
    for path in spectra or ():
        if not path.exists():
            raise InputError(f"{path}: no such file. Check the path.")
    settings = settings_of(tables, options, "spectra")
    with scratch_folder(outputs[0].parent) as scratch:
        matched = step(tables, spectra or (), scratch, settings)
        warnings = list(map(_write, matched, outputs, tables))
    warn([*(warning for table_warnings in warnings for warning in table_warnings), *missing_files(matched)])


def train_fragments(
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The JSON file to write.")],
    threads: Threads = None,
) -> None:
    """Learn fragment accuracy and intensities from the confident PSMs of all runs.

    \b
    pepstrata train-fragments *.matched.parquet -o fragments.json
    """
    from pepstrata.files.atomic import refuse_overwriting
    from pepstrata.steps.spectra import train_fragments as step
    from pepstrata.tables.models import write_model

    refuse_overwriting([output], files)
    model = step(read_tables(files))
    write_model(model, output)
    warn(model.warnings)


def spectrum_features(
    files: Files,
    model: Annotated[Path, typer.Option(metavar="FILE", help="The output of train-fragments.")],
    output: _Output = None,
    outdir: _Outdir = None,
    threads: Threads = None,
) -> None:
    """Compare each hit's predicted fragments with its spectrum, for `score`.

    \b
    pepstrata spectrum-features a.matched.parquet --model fragments.json -o a.features.parquet
    """
    from pepstrata.steps.spectra import FragmentModel
    from pepstrata.steps.spectra import spectrum_features as step
    from pepstrata.tables.models import read_model

    outputs, trained = _outputs(files, output, outdir, [model]), read_model(FragmentModel, model, "train-fragments")
    for table, path in zip(read_tables(files), outputs, strict=True):
        step(table, trained).write(path)
