"""Regenerate the example data: search OpenMS's three BSA runs with Comet and X!Tandem.

apt install openms-doc comet-ms tandem-mass
python examples/regenerate.py
"""

import argparse
import base64
import gzip
import random
import re
import subprocess
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from lxml import etree

from pepstrata.cli.database import database
from pepstrata.fasta import Database

RUNS = ("BSA1", "BSA2", "BSA3")
FASTA = "TOPPAS/data/BSA_Identification/18Protein_SoCe_Tr_detergents_trace.fasta"
BACKGROUND_PROTEINS = 1000
MS1_PEAKS = 150
# These old headers have no GN=. The names are those of today's UniProt entries.
GENES = {"P02769|ALBU_BOVIN": "ALB", "P46406|G3P_RABIT": "GAPDH", "O76013|KRT36_HUMAN": "KRT36"}

COMET = {
    "database_name": "db.fasta",
    "num_threads": 1,
    "peptide_mass_tolerance": 5,
    "isotope_error": 1,
    "num_enzyme_termini": 2,
    "allowed_missed_cleavage": 2,
    "peptide_length_range": "6 50",
    "use_NL_ions": 1,
    "num_output_lines": 2,
    "max_duplicate_proteins": -1,
    "variable_mod01": "15.994915 M 0 3 -1 0 0 0.0",
    "add_C_cysteine": 57.021464,
}
TANDEM = {
    "list path, taxonomy information": "taxonomy.xml",
    "protein, taxon": "db",
    "protein, cleavage site": "[RK]|{P}",
    "protein, cleavage semi": "no",
    "residue, modification mass": "57.021464@C",
    "residue, potential modification mass": "15.994915@M",
    "spectrum, parent monoisotopic mass error minus": 5,
    "spectrum, parent monoisotopic mass error plus": 5,
    "spectrum, parent monoisotopic mass error units": "ppm",
    "spectrum, parent monoisotopic mass isotope error": "yes",
    "spectrum, fragment mass type": "monoisotopic",
    "spectrum, fragment monoisotopic mass error": 0.5,
    "spectrum, fragment monoisotopic mass error units": "Daltons",
    "spectrum, dynamic range": 100,
    "spectrum, total peaks": 50,
    "spectrum, minimum peaks": 10,
    "spectrum, minimum fragment mz": 150,
    "spectrum, minimum parent m+h": 600,
    "spectrum, maximum parent charge": 6,
    "spectrum, use noise suppression": "no",
    "spectrum, threads": 1,
    "scoring, maximum missed cleavage sites": 2,
    "scoring, minimum ion count": 4,
    "scoring, b ions": "yes",
    "scoring, y ions": "yes",
    # A second pass over the proteins found would favour targets over decoys.
    "refine": "no",
    "output, results": "all",
    "output, maximum valid expectation value": 1000,
    "output, proteins": "yes",
    "output, spectra": "yes",  # the titles come only with the spectra
    "output, sequences": "no",
    "output, histograms": "no",
    "output, parameters": "yes",
    "output, performance": "yes",
    "output, path hashing": "no",
    "output, sort results by": "spectrum",
}
TAXONOMY = '<?xml version="1.0"?>\n<bioml><taxon label="db"><file format="peptide" URL="db.fasta"/></taxon></bioml>\n'


def write_database(source: Path, work: Path) -> None:
    """All standards and contaminants, a seeded sample of the absent Sorangium proteome, and decoys."""
    proteins = Database.read(source).proteins.select("accession", "description", "sequence").rows()
    background = [protein for protein in proteins if protein[0].endswith("_SORC5")]
    chosen = [protein for protein in proteins if not protein[0].endswith("_SORC5")]
    chosen += sorted(random.Random(1).sample(background, BACKGROUND_PROTEINS))
    targets = work / "targets.fasta"
    chosen = [(name, f"{text} GN={GENES[name]}" if name in GENES else text, letters) for name, text, letters in chosen]
    targets.write_text("".join(f">{accession} {text}\n{sequence}\n" for accession, text, sequence in chosen))
    database([targets], work / "db.fasta")


def mgf_lines(mzml: Path) -> Iterator[str]:
    """The MS2 spectra as MGF. OpenMS renumbered them, so the scan number is that of the native ID."""
    for _, spectrum in etree.iterparse(mzml, tag="{*}spectrum", resolve_entities=False):
        terms = {term.get("name"): term.get("value") for term in spectrum.iter("{*}cvParam")}
        if terms["ms level"] != "2":
            continue
        scan, charge = spectrum.get("id").removeprefix("spectrum="), terms["charge state"]
        yield "BEGIN IONS"
        yield f"TITLE={mzml.stem}.{scan}.{scan}.{charge}"
        yield f"SCANS={scan}"
        yield f"RTINSECONDS={float(terms['scan start time']):.2f}"
        yield f"PEPMASS={float(terms['selected ion m/z']):.6f}"
        yield f"CHARGE={charge}+"
        masses, intensities = (_decode(array) for array in spectrum.iter("{*}binaryDataArray"))
        # An ion trap measures no better than this.
        yield from (f"{mass:.2f} {intensity:.1f}" for mass, intensity in zip(masses, intensities, strict=True))
        yield "END IONS"


def _decode(array: etree._Element) -> np.ndarray:
    is_double = array.find("{*}cvParam[@name='64-bit float']") is not None
    return np.frombuffer(base64.b64decode(array.findtext("{*}binary")), "<f8" if is_double else "<f4")


def write_trimmed(mzml: Path, output: Path) -> None:
    """The run with the highest peaks of each MS1 scan, and with no more digits than the instrument measures."""
    root = next(etree.parse(mzml, etree.XMLParser(remove_blank_text=True)).iter("{*}mzML"))  # without the index
    etree.strip_elements(root, "{*}userParam", "{*}chromatogramList")
    for spectrum in root.iter("{*}spectrum"):
        for term in spectrum.findall("{*}cvParam"):
            if term.get("name").startswith(("base peak", "total ion", "lowest observed", "highest observed")):
                spectrum.remove(term)
        arrays = list(spectrum.iter("{*}binaryDataArray"))
        masses, intensities = map(_decode, arrays)
        if spectrum.find("{*}cvParam[@name='ms level']").get("value") == "1":
            kept = np.sort(np.argsort(-intensities, kind="stable")[:MS1_PEAKS])
            masses, intensities = masses[kept], intensities[kept]
        else:
            masses = np.round(masses * 128) / 128
        fraction, exponent = np.frexp(intensities)
        spectrum.set("defaultArrayLength", str(len(masses)))
        _encode(arrays[0], masses)
        _encode(arrays[1], np.ldexp(np.round(fraction * 256) / 256, exponent))
    etree.ElementTree(root).write(output, encoding="utf-8", xml_declaration=True)


def _encode(array: etree._Element, values: np.ndarray) -> None:
    for term in array.iter("{*}cvParam"):
        if term.get("name").endswith("-bit float"):
            term.attrib.update({"accession": "MS:1000521", "name": "32-bit float"})
        elif term.get("name") == "no compression":
            term.attrib.update({"accession": "MS:1000574", "name": "zlib compression"})
    text = base64.b64encode(zlib.compress(values.astype("<f4").tobytes(), 9)).decode()
    array.find("{*}binary").text = text
    array.set("encodedLength", str(len(text)))


def search_with_comet(run: str, work: Path) -> None:
    _call(work, "comet-ms", "-p")
    parameters = (work / "comet.params.new").read_text()
    for name, value in COMET.items():
        parameters, count = re.subn(rf"(?m)^{name} =.*", f"{name} = {value}", parameters)
        if count != 1:
            raise SystemExit(f"This version of Comet has no parameter {name}.")
    (work / "comet.params").write_text(parameters)
    _call(work, "comet-ms", f"{run}.mgf")


def search_with_tandem(run: str, work: Path) -> None:
    settings = {**TANDEM, "spectrum, path": f"{run}.mgf", "output, path": f"{run}.t.xml"}
    notes = "".join(f'<note type="input" label="{name}">{value}</note>\n' for name, value in settings.items())
    (work / "input.xml").write_text(f'<?xml version="1.0"?>\n<bioml>\n{notes}</bioml>\n')
    (work / "taxonomy.xml").write_text(TAXONOMY)
    _call(work, "tandem", "input.xml")


def _call(work: Path, *command: str) -> None:
    subprocess.run(command, cwd=work, check=True, stdout=subprocess.DEVNULL)


def pack(file: Path, folder: Path) -> None:
    """Gzip a file into the folder, without the working directory that Comet writes into its paths."""
    data = file.read_bytes().replace(f"{file.parent}/".encode(), b"")
    (folder / f"{file.name}.gz").write_bytes(gzip.compress(data, mtime=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--openms", type=Path, default=Path("/usr/share/doc/openms/examples"), help="OpenMS's examples")
    parser.add_argument("--outdir", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    arguments.outdir.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder).resolve()
        write_database(arguments.openms / FASTA, work)
        sheet = ["file,sample,experiment"]
        for number, run in enumerate(RUNS, start=1):
            (work / f"{run}.mgf").write_text("\n".join(mgf_lines(arguments.openms / "BSA" / f"{run}.mzML")) + "\n")
            search_with_comet(run, work)
            search_with_tandem(run, work)
            write_trimmed(arguments.openms / "BSA" / f"{run}.mzML", work / f"{run}.mzML")
            pack(work / f"{run}.mzML", arguments.outdir)
            for name in (f"{run}.pep.xml", f"{run}.t.xml"):
                pack(work / name, arguments.outdir)
                sheet.append(f"{name}.gz,bsa{number},/bsa/rep{number}")
        pack(work / "db.fasta", arguments.outdir)
        pack(work / f"{RUNS[0]}.mgf", arguments.outdir)
    (arguments.outdir / "samplesheet.csv").write_text("\n".join(sheet) + "\n")


if __name__ == "__main__":
    main()
