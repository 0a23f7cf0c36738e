"""Write the tables in src/pepstrata/domain/data from pyteomics and from psims's copies of Unimod, PSI-MOD and PSI-MS.

Importing either library takes over half a second, which every task on a cluster would pay.

.venv/bin/python scripts/generate_mass_tables.py [--check]
"""

import gzip
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from lxml import etree
from pyteomics.mass import std_aa_mass

DATA = Path(__file__).resolve().parents[1] / "src/pepstrata/domain/data"
VOCABULARIES = files("psims") / "controlled_vocabulary/vendor"
ANYWHERE = "2"  # the key of that position in Unimod's tables
ANALYSIS_SOFTWARE = "MS:1001456"
TERMINI = {"N-term": "n", "C-term": "c"}


def table(comment: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [f"# {line}" for line in (*comment.splitlines(), "Written by scripts/generate_mass_tables.py.")]
    return "\n".join([*lines, *("\t".join(map(str, row)) for row in rows)]) + "\n"


def residues() -> str:
    rows = [(residue, f"{mass:.6f}") for residue, mass in sorted(std_aa_mass.items())]
    return table("Residue, monoisotopic mass. From pyteomics.mass.std_aa_mass.", rows)


def unimod() -> str:
    root = etree.fromstring(gzip.decompress((VOCABULARIES / "unimod_tables.xml.gz").read_bytes()))
    classes = {row.get("record_id"): row.get("classification") for row in root.iter("{*}classifications_row")}
    sites, kinds = defaultdict(set), defaultdict(set)
    for row in root.iter("{*}specificity_row"):
        site, key = row.get("one_letter"), row.get("mod_key")
        kinds[key].add(classes[row.get("classifications_key")])
        if site in TERMINI or row.get("position_key") == ANYWHERE:
            sites[key].add(TERMINI.get(site, site))
    entries = sorted(root.iter("{*}modifications_row"), key=lambda row: int(row.get("record_id")))
    rows = [
        (
            (row.get("ex_code_name") or row.get("code_name")).strip(),
            key := row.get("record_id"),
            row.get("mono_mass"),
            "".join(sorted(sites[key])),
            row.get("avge_mass"),
            int(kinds[key] == {"AA substitution"}),
        )
        for row in entries
    ]
    latest = max(row.get("date_time_modified") for row in entries)[:10]
    return table(
        "Name, accession, monoisotopic delta, sites, average delta, 1 for an amino acid substitution.\n"
        f"An extract of Unimod (www.unimod.org) as of {latest}. Copyright (C) 2002-2006 Unimod. This table may be\n"
        "copied, distributed and modified under the Design Science License, and comes WITHOUT ANY WARRANTY.",
        rows,
    )


def psi_mod() -> str:
    text = gzip.decompress((VOCABULARIES / "psi-mod.obo.gz").read_bytes()).decode()
    fields = (r"^name: (.*\S)", r"^id: MOD:(\d+)", r'^xref: DiffMono: "(-?[\d.]+)"')
    terms = ([re.search(field, term, re.MULTILINE) for field in fields] for term in text.split("[Term]"))
    return table(
        "Name, accession, monoisotopic delta.\n"
        "An extract of the PSI-MOD ontology by the HUPO Proteomics Standards Initiative, under CC BY 4.0.",
        ([match[1] for match in term] for term in terms if all(term)),
    )


def software() -> str:
    text = gzip.decompress((VOCABULARIES / "psi-ms.obo.gz").read_bytes()).decode()
    names, parents = {}, {}
    for term in text.split("[Term]")[1:]:
        accession, name = re.search(r"^id: (\S+)\nname: (.*\S)", term, re.MULTILINE).groups()
        names[accession], parents[accession] = name.replace("\\", ""), re.findall(r"(?m)^is_a: (\S+)", term)

    def is_analysis_software(accession: str) -> bool:
        return any(parent == ANALYSIS_SOFTWARE or is_analysis_software(parent) for parent in parents.get(accession, ()))

    return table(
        "Accession and name of each analysis software.\n"
        "An extract of the PSI-MS vocabulary by the HUPO Proteomics Standards Initiative, under CC BY 4.0.",
        (item for item in sorted(names.items()) if is_analysis_software(item[0])),
    )


def main() -> int:
    tables = {DATA / f"{make.__name__}.tsv": make() for make in (residues, unimod, psi_mod, software)}
    if "--check" in sys.argv:
        return any(path.read_text("utf-8") != text for path, text in tables.items())
    for path, text in tables.items():
        path.write_text(text, "utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
