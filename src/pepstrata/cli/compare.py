"""The `compare` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pepstrata.cli.flags import Fasta, Samplesheet, SdrfFile, Threads, with_options
from pepstrata.cli.terminal import printable, progress_display, warn
from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, flag, resolve
from pepstrata.options.methods import METHODS

if TYPE_CHECKING:
    from pepstrata.chain.compare import Comparison


@with_options(name for name in OPTIONS if name != "method")
def compare(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH", help="Search results, or result folders.", show_default=False)
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help=f"Methods to run; repeatable.  [default: {', '.join(METHODS)}]"),
    ] = None,
    samplesheet: Samplesheet = None,
    fasta: Fasta = None,
    sdrf: SdrfFile = None,
    entrapment: Annotated[
        str | None, typer.Option(metavar="REGEX", help="Accessions of entrapment proteins, to estimate real errors.")
    ] = None,
    entrapment_ratio: Annotated[
        float | None,
        typer.Option(metavar="X", help="Entrapment per original sequence. Taken from --fasta if not given."),
    ] = None,
    outdir: Annotated[
        Path | None, typer.Option("--outdir", "-o", metavar="DIR", help="Also write comparison.tsv and overlaps.tsv.")
    ] = None,
    threads: Threads = None,
    **options: Any,
) -> None:
    """Compare methods on one input, or finished result folders: counts, overlaps and entrapment error.

    Options apply to every method, over its own. Methods differ in their default FDR: give --fdr to level them.

    \b
    pepstrata compare *.pep.xml --fasta db.fasta --method learned,idpicker,sfoer --fdr 0.01
    pepstrata compare results_a results_b --entrapment '^ENTRAP_' --entrapment-ratio 1 --outdir compared
    """
    from pepstrata.chain import compare as comparing
    from pepstrata.chain.run import Sources
    from pepstrata.fasta import Database
    from pepstrata.files.atomic import atomic_path, make_folder
    from pepstrata.outputs.tsv import write_tsv

    paths = paths or []
    given = {"method": method, "samplesheet": samplesheet, "sdrf": sdrf, **options}
    has_folders = _are_results(paths, [flag(name) for name, value in given.items() if value is not None])
    methods = [resolve(options | {"method": name}) for name in _names(method or list(METHODS))]
    if entrapment_ratio is not None and entrapment is None:
        raise InputError("--entrapment-ratio needs --entrapment, the pattern of the entrapment accessions.")
    if outdir and outdir.exists():
        make_folder(outdir)  # refuses a file before the work starts
    database = Database.read(fasta, methods[0].gene) if fasta else None
    with progress_display() as progress:
        sources = Sources(files=paths, samplesheet=samplesheet, sdrf=sdrf)
        results = (
            comparing.from_folders(paths)
            if has_folders
            else comparing.from_methods(sources, database, methods, threads, progress)
        )
        comparison = comparing.compare(results, entrapment, entrapment_ratio, database)
    if outdir:
        with atomic_path(outdir / "comparison.tsv") as counts, atomic_path(outdir / "overlaps.tsv") as overlaps:
            write_tsv(comparison.counts.lazy(), counts)
            write_tsv(comparison.overlaps.lazy(), overlaps)
    _print(comparison)


def _are_results(paths: list[Path], run_flags: list[str]) -> bool:
    """Whether the paths are result folders. A folder can also hold SEQUEST's output."""
    folders = [path for path in paths if (path / "psms.parquet").is_file()]
    if folders and (other := next((path for path in paths if path not in folders), None)):
        raise InputError(f"{other}: is not a result folder, as {folders[0]} is. Give folders or search results.")
    if folders and run_flags:
        raise InputError(f"{run_flags[0]} cannot change finished results. Leave it out, or give the search results.")
    return bool(folders)


def _names(given: list[str]) -> list[str]:
    return list(dict.fromkeys(name.strip() for text in given for name in text.split(",")))


def _rate(value: float | None) -> str:
    return "-" if value is None else f"{value:.2%}"


def _print(comparison: "Comparison") -> None:
    from pepstrata.tables.summary import LEVELS

    counts, overlaps = comparison.counts, comparison.overlaps
    width = max(len(name) for name in (*counts["result"], *LEVELS.values())) + 2
    trapped = "entrapment" in counts.columns
    for level, title in LEVELS.items():
        with_entrapment = trapped and level != "one_hit_proteins"
        header = f"{title:<{width}}{'accepted':>10}{'decoys':>9}{'estimated FDR':>15}"
        typer.secho(header + with_entrapment * f"{'entrapment':>12}{'lower bound':>13}{'combined':>10}", bold=True)
        for row in counts.filter(level=level).iter_rows(named=True):
            line = f"{row['result']:<{width}}{row['accepted']:>10,}{row['decoys']:>9,}{_rate(row['estimated_fdr']):>15}"
            if with_entrapment:
                line += f"{row['entrapment'] or 0:>12,}{_rate(row['lower_bound']):>13}{_rate(row['combined']):>10}"
            typer.echo(printable(line + "  (small list)" * row["small_list"]))
        typer.echo()
    for (level,), pairs in overlaps.partition_by("level", as_dict=True).items():
        title = f"overlap of {LEVELS[str(level)]}"
        typer.secho(f"{title:<{2 * width}}{'shared':>10}{'only first':>12}{'only second':>13}", bold=True)
        for _, first, second, shared, only_first, only_second in pairs.iter_rows():
            line = f"{first:<{width}}{second:<{width}}{shared:>10,}{only_first:>12,}{only_second:>13,}"
            typer.echo(printable(line))
        typer.echo()
    warn(comparison.warnings)
