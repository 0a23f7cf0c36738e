"""What the spectra gain, at what real error and cost, as a Markdown table.

python benchmarks/spectra.py DATA [JOB...]
python benchmarks/spectra.py DATA --ion-trap low.mgf     writes `dimmed` as an ion trap would give it, to search again
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pepstrata import Results
from pepstrata.fasta import Database
from pepstrata.outputs.entrapment import estimate
from pepstrata.spectra.files import read_spectra
from pepstrata.spectra.spectrum import Spectrum
from pepstrata.tables.results import TABLES

_DIMMED = "{data}/dimmed/dimmed.pep.xml.gz --fasta {data}/dimmed/db.fasta.gz"
_WITH_SPECTRA = _DIMMED + " --spectra {data}/dimmed/dimmed.mgf.gz"
JOBS = {
    "dimmed-one-rank": _DIMMED + " --max-rank 1",
    "dimmed": _DIMMED,
    "dimmed-spectra": _WITH_SPECTRA,
    "dimmed-spectra-no-support": _WITH_SPECTRA + " --no-protein-support",
    "hye22k": "{data}/hye/hye22k.pin.gz",
    "hye22k-spectra": "{data}/hye/hye22k.pin.gz --spectra {data}/hye/hye22k.mgf.gz",
}


def run_job(name: str, data: Path, outdir: Path) -> tuple[float, float]:
    """The CPU seconds and the peak gigabytes of `pepstrata run`."""
    arguments = [word.format(data=data) for word in JOBS[name].split()]
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "pepstrata", "run", *arguments, "--outdir", outdir]
        _, status, used = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        if status:
            log.seek(0)
            raise RuntimeError(f"{name} failed:\n{log.read()[-2000:]}")
    return used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def write_ion_trap(source: Path, output: Path) -> None:
    """Merge close peaks, blur and shift their m/z, add noise peaks, and cut off the low masses."""
    rng = np.random.default_rng(1)

    def write(spectrum: Spectrum) -> None:
        (mz, intensity), precursor, scan = spectrum.peaks(), spectrum.precursor_mzs[0], spectrum.scan
        cluster = np.cumsum(np.append(0, np.diff(mz) > 0.5))
        heights = np.bincount(cluster, intensity)
        centres = np.bincount(cluster, mz * intensity) / heights + 0.05 + rng.normal(0, 0.1, len(heights))
        noise = rng.integers(40, 120)
        centres = np.append(centres, rng.uniform(0.28 * precursor, precursor * spectrum.charge, noise))
        heights = np.append(heights, np.quantile(heights, 0.3) * rng.lognormal(-0.3, 0.5, noise))
        peaks = sorted(peak for peak in zip(centres, heights, strict=True) if peak[0] > 0.25 * precursor)
        file.write(
            f"BEGIN IONS\nTITLE={output.stem}.{scan}.{scan}.{spectrum.charge}\nSCANS={scan}\n"
            f"PEPMASS={precursor}\nCHARGE={spectrum.charge}+\n"
            + f"RTINSECONDS={spectrum.retention_time}\n" * (spectrum.retention_time is not None)
            + "".join(f"{at:.2f} {height:.0f}\n" for at, height in peaks)
            + "END IONS\n"
        )

    with output.open("w") as file:
        read_spectra(source, write)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), help=f"any of {', '.join(JOBS)}")
    parser.add_argument("--ion-trap", type=Path, metavar="MGF")
    arguments = parser.parse_args()
    if arguments.ion_trap:
        return write_ion_trap(arguments.data / "dimmed" / "dimmed.mgf.gz", arguments.ion_trap)
    with tempfile.TemporaryDirectory() as scratch:
        # First all jobs: a child's peak memory starts from that of its parent.
        costs = {name: run_job(name, arguments.data, Path(scratch, name)) for name in arguments.jobs}
        database = Database.read(arguments.data / "dimmed" / "db.fasta.gz")
        print("| job | PSMs | peptidoforms | protein groups | CPU s | GB |\n|---|--:|--:|--:|--:|--:|")
        for name, (seconds, gigabytes) in costs.items():
            results = Results.read(Path(scratch, name))
            entrapment = ("inside", None, database) if name.startswith("dimmed") else ("ENTRAP_", 1)
            summary, error = (
                results.summary(),
                dict(estimate(results, *entrapment).accepted["level", "combined"].rows()),
            )
            cells = " | ".join(f"{summary[level]['accepted']:,} ({error[level]:.1%})" for level in TABLES)
            print(f"| {name} | {cells} | {seconds:.0f} | {gigabytes:.1f} |")


if __name__ == "__main__":
    main()
