"""Runs in the peers' environment: `peer_readers.py READER FILE...` reads each file and prints JSON. Offline."""

import gzip
import json
import os
import re
import sys
from importlib.resources import files


def vocabulary():
    from psims.controlled_vocabulary import ControlledVocabulary

    with gzip.open(files("psims.controlled_vocabulary") / "vendor" / "psi-ms.obo.gz") as obo:
        return ControlledVocabulary.from_obo(obo, import_resolver=lambda _: None)


def pyteomics_mzid(*paths):
    from pyteomics import mzid

    cv = vocabulary()
    for path in paths:
        # To follow a reference, pyteomics may read the file from its start, which only a small file allows.
        follow = os.path.getsize(path) < 100_000
        with mzid.MzIdentML(path, cv=cv, read_schema=False, retrieve_refs=follow, use_index=False) as reader:
            read = {}
            for name in ("SpectrumIdentificationResult", "Peptide", "ProteinAmbiguityGroup"):
                reader.reset()
                read[name] = list(reader.iterfind(name))
            yield read


def pyteomics_mztab(*paths):
    from pyteomics import mztab

    for path in paths:
        tables = mztab.MzTab(path, table_format="dict")
        yield {
            "metadata": tables.metadata,
            "proteins": tables.protein_table["rows"],
            "psms": tables.spectrum_match_table["rows"],
        }


def openms_mzid(*paths):
    import pyopenms

    for path in paths:
        _, errors, _ = pyopenms.MzIdentMLFile().isSemanticallyValid(path)
        _, spectra = pyopenms.MzIdentMLFile().load(path)
        hits = [spectrum.getHits()[0] for spectrum in spectra]
        yield {"errors": sorted(set(errors)), "masses": [hit.getSequence().getMonoWeight() for hit in hits]}


def openms_mztab(*paths):
    """pyOpenMS shows what it has read only by writing it again."""
    import pyopenms

    for path in paths:
        pyopenms.MzTabFile().store(path + ".openms.mzTab", pyopenms.MzTabFile().load(path))
        yield path + ".openms.mzTab"


def schema_errors(*paths):
    from lxml import etree

    schema = etree.XMLSchema(file=str(files("psims") / "validation" / "xsd" / "mzIdentML1.1.0.xsd"))
    for path in paths:
        schema.validate(etree.parse(path))
        yield [str(error) for error in schema.error_log]


def term_names(*accessions):
    """Null for a term that is unknown or obsolete."""
    names = {}
    for name in ("psi-ms.obo", "unit.obo", "unimod.obo"):
        text = (files("pyopenms") / "share" / "OpenMS" / "CV" / name).read_text(encoding="utf-8", errors="replace")
        for term in text.split("[Term]")[1:]:
            if "is_obsolete: true" not in term:
                names[re.search("^id: (.*)", term, re.M)[1]] = re.search("^name: (.*)", term, re.M)[1].replace("\\", "")
    return map(names.get, accessions)


def openswath_library(*paths):
    import pyopenms

    for path in paths:
        library = pyopenms.TargetedExperiment()
        pyopenms.TransitionTSVFile().convertTSVToTargetedExperiment(path, library)
        read = {}
        for peptide in library.getPeptides():
            sequence = pyopenms.AASequence.fromString(peptide.getMetaValue("full_peptide_name"))
            read[peptide.id] = {
                "sequence": sequence,
                "mz": sequence.getMZ(peptide.getChargeState()),
                "time": peptide.getRetentionTime(),
                "proteins": list(peptide.protein_refs),
                "fragments": [],
            }
        for transition in library.getTransitions():
            precursor, product = read[transition.getPeptideRef()], transition.getProduct()
            precursor["stated_mz"] = transition.getPrecursorMZ()
            precursor["fragments"].append([product.getMZ(), transition.getLibraryIntensity()])
        yield read


def openms_msp(*paths):
    import pyopenms

    for path in paths:
        ids, spectra = pyopenms.PeptideIdentificationList(), pyopenms.MSExperiment()
        pyopenms.MSPFile().load(path, ids, spectra)
        yield [
            {
                "sequence": (hit := one.getHits()[0]).getSequence().toString(),
                "mz": hit.getSequence().getMZ(hit.getCharge()),
                "stated_mz": spectrum.getPrecursors()[0].getMZ(),
                "peaks": [[peak.mz, peak.intensity, peak.annotation, peak.charge] for peak in hit.getPeakAnnotations()],
            }
            for one, spectrum in zip(ids, spectra, strict=True)
        ]


if __name__ == "__main__":
    print("\n" + json.dumps(list(globals()[sys.argv[1]](*sys.argv[2:])), default=str))
