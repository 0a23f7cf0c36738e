"""Runs with MS1 scans, reporter ions or phosphates, in which the right amounts and sites are known."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from pyteomics import mass
from simulated_spectra import PROTON, fragments
from spectrum_files import Scan, mzml

from pepstrata.domain.isobaric import LABELS

PHOSPHATE, NEUTRON = 79.966331, 1.0033548
_RESIDUES = list("ADEFGHLNPQSTVY")


@dataclass(frozen=True)
class Peptide:
    sequence: str
    protein: str
    apex: float
    height: float
    site: int | None  # of its phosphate, from 1

    def spelled(self, tag=0.0, site=None):
        site = site or self.site
        residues = "".join(aa + f"[+{PHOSPHATE}]" * (place == site) for place, aa in enumerate(self.sequence, 1))
        return f"[+{tag}]-" * bool(tag) + residues

    def mz(self, tag=0.0):
        return (mass.fast_mass(self.sequence) + tag + PHOSPHATE * bool(self.site)) / 2 + PROTON

    @property
    def candidates(self):
        return [place for place, residue in enumerate(self.sequence, 1) if residue in "STY"]


def peptides(proteins=60, phosphorylated=0.0, seed=1):
    """Three for each protein, which elute over ten minutes."""
    rng, made = np.random.default_rng(seed), []
    for number in range(3 * proteins):
        sequence = "".join(rng.permutation([*rng.choice(_RESIDUES, rng.integers(6, 10)), "S", "T", "A"])) + "K"
        places = [place for place, residue in enumerate(sequence, 1) if residue in "ST"]
        site = int(rng.choice(places)) if rng.random() < phosphorylated else None
        made.append(Peptide(sequence, f"P{number // 3:03d}", rng.uniform(40, 560), rng.lognormal(13, 0.7), site))
    return made


def write_fasta(path, made):
    entries = {}
    for peptide in made:
        entries[peptide.protein] = entries.get(peptide.protein, "MK") + peptide.sequence
    path.write_text("".join(f">{name} Protein {name} GN=G{name}\n{text}\n" for name, text in entries.items()))
    return path


@dataclass
class Run:
    """`amount` gives a peptide's factor: a number, or with a `label` one for each channel."""

    name: str
    peptides: list[Peptide]
    amount: object = lambda peptide: 1.0
    identifies: object = lambda peptide: True
    label: str | None = None
    ms3: bool = False
    reporter_error: float = 0.0002
    immonium: bool = False
    delay: float = 0.0
    width: float = 4.0  # the standard deviation of an elution peak, in seconds
    ppm: float = 1.5
    voltage: float | None = None
    misplaced: float = 0.0  # the share of phosphates that the engine puts on another residue
    interfering: object = lambda peptide: 0.0  # the height of an ion beside the precursor, as a share of its own
    ms1: bool = True
    series: str = "by"
    seed: int = 1
    hits: list[dict] = field(default_factory=list)

    @property
    def tag(self):
        return LABELS[self.label].tag_masses[0] if self.label else 0.0

    def write(self, folder):
        """The table of hits and the mzML file."""
        rng, self.hits, scans = np.random.default_rng([self.seed, *self.name.encode()]), [], []
        present = [peptide for peptide in self.peptides if np.sum(self.amount(peptide))]
        waiting = sorted(filter(self.identifies, present), key=lambda peptide: peptide.apex)
        mzs = np.array([peptide.mz(self.tag) for peptide in present])
        apexes = np.array([peptide.apex + self.delay for peptide in present])
        heights = np.array([peptide.height * np.sum(self.amount(peptide)) for peptide in present])
        beside = np.array([self.interfering(peptide) for peptide in present])
        for number, time in enumerate(np.arange(0, 620, 2.0)):
            if self.ms1:
                now = heights * np.exp(-0.5 * ((time - apexes) / self.width) ** 2)
                self._add(scans, None, *self._survey(mzs, now, beside, rng), time, level=1)
            while waiting and waiting[0].apex + self.delay <= time + 1:
                self._fragment(scans, waiting.pop(0), time + 0.5, rng)
            if number % 2 == 0:
                self._add_noise(scans, time + 1, rng)
        table, spectra = folder / f"{self.name}.tsv", folder / f"{self.name}.mzML"
        pl.DataFrame(self.hits).write_csv(table, separator="\t")
        spectra.write_text(mzml(scans))
        return table, spectra

    def _survey(self, mzs, heights, beside, rng):
        share = 2 * mzs / 1850
        envelope = np.array([np.ones(len(mzs)), share, share**2 / 2, share**3 / 6, beside]) * heights
        mz = mzs + np.array([0, NEUTRON / 2, NEUTRON, 1.5 * NEUTRON, -0.3])[:, None]
        seen = envelope > 500
        mz = np.append(mz[seen] * (1 + rng.normal(0, self.ppm / 1e6, seen.sum())), rng.uniform(400, 1000, 30))
        return mz, np.append(envelope[seen], rng.uniform(500, 1500, 30))

    def _add(self, scans, precursor, mz, intensity, time, **more):
        terms = f'<cvParam accession="MS:1000016" value="{time}" unitName="second"/>'
        terms += f'<cvParam accession="MS:1001581" value="{self.voltage}"/>' * (self.voltage is not None)
        order, window = np.argsort(mz), (precursor, 0.7, 0.7) if precursor else ()
        peaks = tuple(np.array(mz)[order]), tuple(np.array(intensity)[order])
        scans.append(Scan(f"scan={len(scans) + 1}", precursor, *peaks, terms=terms, window=window, **more))

    def _fragment(self, scans, peptide, time, rng):
        mz, intensity = fragments(peptide.sequence, self.series, self.tag)
        bonds = np.arange(1, len(peptide.sequence))
        if peptide.site:
            mz += PHOSPHATE * np.append(bonds >= peptide.site, bonds < peptide.site)
        intensity = 1000 * intensity * rng.lognormal(0, 0.3, len(mz))
        seen = (intensity > 250) & (mz > 140)
        mz = np.append(mz[seen] + rng.normal(0, 0.002, seen.sum()), rng.uniform(140, 1200, 20))
        peaks = [mz, np.append(intensity[seen], rng.exponential(200, 20))]
        if self.label:
            channels = np.array(list(LABELS[self.label].channels.values()))
            heights = peptide.height / 100 * np.broadcast_to(self.amount(peptide), len(channels))
            reporters = [channels + rng.normal(0, self.reporter_error, len(channels)), heights]
            if self.immonium:
                reporters = [np.append(reporters[0], [126.0550, 127.0866, 129.1022]), np.append(heights, [9e9] * 3)]
            # Beside an MS3 scan, the MS2 scan's own reporters are compressed, and must not be used.
            shown = [reporters[0], np.full(len(channels), 777.0)] if self.ms3 else reporters
            peaks = [np.append(ours, theirs) for ours, theirs in zip(peaks, shown, strict=True)]
        self._add(scans, peptide.mz(self.tag), *peaks, time)
        site = int(rng.choice(peptide.candidates)) if peptide.site and rng.random() < self.misplaced else None
        self._hit(scans, peptide.spelled(self.tag, site), peptide.protein, rng.normal(30, 3), time)
        if self.ms3:
            self._add(scans, 500.0, *reporters, time + 0.1, level=3, parent=scans[-1].name)

    def _add_noise(self, scans, time, rng):
        wrong = Peptide("".join(rng.choice(_RESIDUES, 9)) + "R", "", 0, 0, None)
        self._add(scans, wrong.mz(self.tag), rng.uniform(140, 1200, 30), rng.exponential(200, 30), time)
        protein = f"{'DECOY_' * (rng.random() < 0.5)}W{rng.integers(1000)}"
        self._hit(scans, wrong.spelled(self.tag), protein, rng.normal(10, 2), time)

    def _hit(self, scans, peptide, protein, score, time):
        row = {"run": self.name, "scan": len(scans), "peptide": peptide, "charge": 2, "proteins": protein}
        self.hits.append(row | {"hyperscore": score, "precursor_mz": scans[-1].precursor, "rtinseconds": time})


def write_study(folder, runs, sheet=None):
    """The arguments of `pepstrata.run`. `sheet` gives a run's rows of the samplesheet, without `file`."""
    folder.mkdir(exist_ok=True)
    files, spectra = zip(*(run.write(folder) for run in runs), strict=True)
    given = {"spectra": list(spectra), "scorer": "primary", "protein_support": False}
    if not sheet:
        return given | {"files": list(files)}
    rows = [{"file": file.name, **row} for run, file in zip(runs, files, strict=True) for row in sheet(run)]
    pl.DataFrame(rows).write_csv(folder / "sheet.csv")
    return given | {"samplesheet": folder / "sheet.csv"}
