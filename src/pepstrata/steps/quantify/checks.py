"""What rules out quantification. `run` looks for it in the first spectra, and measuring again in all of them."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from pepstrata.domain.isobaric import LABEL_FREE, Label, labels_of
from pepstrata.errors import InputError
from pepstrata.options import Settings, flag
from pepstrata.samplesheet.impurities import read_impurities
from pepstrata.spectra.files import RunFile, read_first_spectra, run_files
from pepstrata.spectra.spectrum import Spectrum
from pepstrata.steps.quantify.labels import families_of, label_in_use, stated_label
from pepstrata.steps.quantify.reporters import Reporters, ReporterScans
from pepstrata.tables.design import listed_channels
from pepstrata.tables.table import Meta, Table

_FIRST_SPECTRA, _FIRST_HITS = 300, 2000
_CENTROID = 'Centroid it, for example with `msconvert --filter "peakPicking vendor"`.'


class Preview:
    """What the first spectra of a run's file show."""

    def __init__(self, file: RunFile) -> None:
        self.name, self.scans, self.has_ms1, self.has_profile_ms1 = file.path.name, ReporterScans(), False, False
        read_first_spectra(file.path, self._add, _FIRST_SPECTRA)

    def _add(self, spectrum: Spectrum) -> None:
        if spectrum.level > 1:
            self.scans.add(spectrum)
        else:
            self.has_ms1 |= spectrum.retention_time is not None
            self.has_profile_ms1 |= spectrum.is_profile


def check_request(parsed: Sequence[Table], spectra: Sequence[Path], settings: Settings) -> None:
    """Refuse, before the hits are scored, what would be refused after it."""
    meta = Meta(step="parse", searches=[search for table in parsed for search in table.meta.searches])
    files, tables = run_files(spectra, meta), {run: table for table in parsed for run in table.meta.samples}
    for run, cells in meta.samples.items():
        hits = tables[run].frame.filter(pl.col("run") == run).select("peptidoform").head(_FIRST_HITS).collect()
        if hits.is_empty():
            continue
        families = families_of(hits["peptidoform"], run, settings)
        preview = next((Preview(file) for file in files if file.run == run), None)
        reporters = preview and preview.scans.reporters(families)
        if reporters and len(reporters.ms2) >= _FIRST_SPECTRA / 10:
            checked_label(reporters, run, cells, settings)
        elif len(families) == 1:
            stated_label(families[0], run, cells, settings)
        if len(families) == 1 and settings.impurities:
            read_impurities(Path(settings.impurities), families[0])
        if families:
            check_isobaric(run, meta, preview is not None, settings)
        elif not engine_channels(meta, run) and not (preview and preview.scans.with_any_label()):
            check_label_free(run, meta, preview, settings)


def engine_channels(meta: Meta, run: str) -> list[str]:
    """The reporter channels that the run's results hold."""
    return next((s.reporter_channels for s in meta.searches if run in s.runs and s.reporter_channels), [])


def engine_areas(meta: Meta, run: str) -> str:
    """The column of the run's results that holds MS1 intensities, or ""."""
    return next((s.ms1_intensity_source for s in meta.searches if run in s.runs and s.ms1_intensity_source), "")


def check_isobaric(run: str, meta: Meta, has_spectra: bool, settings: Settings) -> None:
    if settings.match_between_runs:
        raise InputError(
            f"Run {run}: has an isobaric label, and reporter ions cannot be matched between runs. "
            "Give --quantify in place of --match-between-runs."
        )
    if not has_spectra and not engine_channels(meta, run):
        raise InputError(f"Run {run}: its results hold no reporter ions. Give its spectrum file with --spectra.")


def check_label_free(run: str, meta: Meta, preview: Preview | None, settings: Settings) -> None:
    """Without MS1 scans, the engine's intensities will do, but not for matching between runs."""
    if settings.label != LABEL_FREE and (settings.impurities or listed_channels(meta.samples[run])):
        given = flag("impurities") if settings.impurities else "the samplesheet's channels"
        raise InputError(f"Run {run}: shows no isobaric label, for {given}. Name the label with --label.")
    if preview and preview.has_ms1:
        if preview.has_profile_ms1:
            raise profile_error(preview.name, "MS1")
    elif settings.match_between_runs or not engine_areas(meta, run):
        lack = f"{preview.name}: has no MS1 scans with a time" if preview else f"Run {run}: has no spectrum file"
        raise InputError(
            f"{lack}, so there are no label-free intensities to measure. "
            "Give --spectra an mzML or mzXML file with the centroided MS1 scans."
        )


def profile_error(name: str, what: str) -> InputError:
    return InputError(f"{name}: its {what} scans are profile spectra, and intensities need centroids. {_CENTROID}")


def checked_label(reporters: Reporters, run: str, cells: dict[str, str], settings: Settings) -> Label:
    """The run's label, if its spectra can measure all of that label's channels."""
    if reporters.is_profile:
        raise profile_error(f"Run {run}", f"MS{reporters.level}")
    labels = labels_of(reporters.family)
    stated = stated_label(reporters.family, run, cells, settings)
    if not reporters.is_resolved and (stated or labels[-1]).has_pairs:
        remedy = "If the reagents were the 6-plex, give --label tmt6. Otherwise" if len(labels) > 2 else "So"
        raise InputError(
            f"Run {run}: the resolution of its MS{reporters.level} scans is too low to part the N and C channels of "
            f"{stated.title if stated else reporters.family}. {remedy} these spectra cannot be quantified."
        )
    return stated or label_in_use(reporters.family, reporters.intensities)
