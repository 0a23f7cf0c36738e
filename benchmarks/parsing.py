"""How fast `parse` is beside pyteomics, and in how much memory.

    python benchmarks/speed.py DATA parsing

The large files are reference files with their spectra repeated. Each reader runs in a process of its own, and is
timed after its imports. pyteomics needs psims to read mzIdentML.
"""

import gzip
import json
import re
import subprocess
import sys
from pathlib import Path

from processes import Cost

_SIZE = 200_000_000
_REPEATS = 3  # of the quick readers; the fastest counts

_TIMED = """
import json, resource, sys, time
path = sys.argv[1]
{setup}
start = time.perf_counter()
{work}
seconds = time.perf_counter() - start
try:  # getrusage would report the parent's peak, if that was higher
    peak = next(int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith("VmHWM"))
except OSError:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak]))
"""
_PARSE = "from pepstrata import parse", "parse(path).collect()"
_PEPXML = "from pyteomics import pepxml", "for query in pepxml.read(path, use_index=False): pass"
_MZID = (
    # With psims' own copy of the vocabulary, pyteomics stays offline.
    """
import gzip, importlib.resources
from psims.controlled_vocabulary import ControlledVocabulary
from pyteomics import mzid
copy = importlib.resources.files("psims.controlled_vocabulary.vendor") / "psi-ms.obo.gz"
cv = ControlledVocabulary.from_obo(gzip.open(copy), import_resolver=lambda url: None)
""",
    "for result in mzid.MzIdentML(path, retrieve_refs=False, use_index=False, cv=cv): pass",
)


def _shown(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.peak_bytes / 1e6:.0f} MB"


def measure(data: Path, scratch: Path) -> list[dict[str, str]]:
    """A row per comparison: the work, what was measured, and the target."""
    scratch.mkdir(parents=True, exist_ok=True)
    results = []
    for name, write, peer, target in (("pepXML", _write_pepxml, _PEPXML, 6), ("mzIdentML", _write_mzid, _MZID, 4)):
        path = scratch / f"large.{name}"
        write(data, path)
        ours, theirs = _cost(_PARSE, path, _REPEATS), _cost(peer, path, 1)
        results.append(
            {
                "work": f"`parse` of a {path.stat().st_size / 1e6:.0f} MB {name}",
                "measured": f"{theirs.seconds / ours.seconds:.1f} times as fast "
                f"({_shown(ours)}; pyteomics {_shown(theirs)})",
                "target": f"at least {target} times as fast as pyteomics",
            }
        )
        path.unlink()
    return results


def _cost(reader: tuple[str, str], path: Path, repeats: int) -> Cost:
    command = [sys.executable, "-c", _TIMED.format(setup=reader[0], work=reader[1]), str(path)]
    costs = (Cost(*json.loads(subprocess.check_output(command))) for _ in range(repeats))
    return min(costs, key=lambda cost: cost.seconds)


def _span(text: str, tag: str) -> tuple[int, int]:
    """From the start of the first element of this name to the end of the last."""
    return text.index(f"<{tag} "), text.rindex(f"</{tag}>") + len(f"</{tag}>")


def _write_pepxml(data: Path, path: Path) -> None:
    """Comet's results, two hits per spectrum, as many runs in one file."""
    text = gzip.decompress((data / "truth" / "run01.pep.xml.gz").read_bytes()).decode()
    start, end = _span(text, "msms_run_summary")
    with path.open("w") as file:
        file.write(text[:start])
        for copy in range(round(_SIZE / len(text))):
            file.write(text[start:end].replace("run01", f"run{copy:02}"))
        file.write(text[end:])


def _write_mzid(data: Path, path: Path) -> None:
    """MS-GF+'s results, each copy with spectra, peptides and evidence of its own."""
    text = gzip.decompress((data / "formats" / "mzid" / "msgf-v9949_shewanella-full.mzid.gz").read_bytes()).decode()
    peptides = _span(text, "Peptide")
    evidence = text.index("<PeptideEvidence "), text.index("</SequenceCollection>")
    written = 0
    with path.open("w") as file:
        for start, end in (peptides, evidence, _span(text, "SpectrumIdentificationResult")):
            file.write(text[written:start])
            for copy in range(round(_SIZE / len(text))):
                part = re.sub(r'="(Pep|SI[RI]_)(?=\d|Ev_)', rf'="\g<1>{copy}x', text[start:end])
                file.write(re.sub(r'(index=|"MS:1001115"[^>]*? value=")(?=\d)', rf"\g<1>{copy + 1}00", part))
            written = end
        file.write(text[written:])
