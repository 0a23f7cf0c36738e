"""The terms of the PSI-MS controlled vocabulary that mzIdentML and mzTab use."""

from typing import Any, NamedTuple

from pepstrata.domain.engines import software_term


class Term(NamedTuple):
    accession: str
    name: str

    @property
    def cv(self) -> str:
        return self.accession.partition(":")[0]


# The mapping rules of mzIdentML ask for a child of this term, but each child is another program.
SOFTWARE = Term("MS:1001456", "analysis software")
SEARCH = Term("MS:1001083", "ms-ms search")
SHA256 = Term("MS:1003151", "SHA-256")
FASTA = Term("MS:1001348", "FASTA format")
TARGET_DECOY = Term("MS:1001197", "DB composition target+decoy")
DECOY_PATTERN = Term("MS:1001283", "decoy DB accession regexp")
# By the ending of the file's name. Several vendors use .d, so it gets the general term.
_ANY_FORMAT = Term("MS:1000560", "mass spectrometer file format")
SPECTRUM_FORMATS = {
    "mzml": Term("MS:1000584", "mzML format"),
    "mzxml": Term("MS:1000566", "ISB mzXML format"),
    "mzdata": Term("MS:1000564", "PSI mzData format"),
    "mgf": Term("MS:1001062", "Mascot MGF format"),
    "ms2": Term("MS:1001466", "MS2 format"),
    "pkl": Term("MS:1000565", "Micromass PKL format"),
    "dta": Term("MS:1000613", "DTA format"),
    "apl": Term("MS:1002996", "Andromeda:apl file format"),
    "wiff": Term("MS:1000562", "ABI WIFF format"),
    "raw": Term("MS:1000563", "Thermo RAW format"),
    "d": _ANY_FORMAT,
}

UNKNOWN_MODIFICATION = Term("MS:1001460", "unknown modification")
MODIFICATION_INDEX = Term("MS:1002504", "modification index")
LOCALIZATION = Term("MS:1002491", "modification localization scoring")
POSITION_SCORE = Term("MS:1002506", "modification position score")
POSITION_FLR = Term("MS:1002507", "modification rescoring:false localization rate")
SITE_PROBABILITY = Term("MS:1001876", "modification probability")  # the term of mzTab's own examples
NO_FIXED = Term("MS:1002453", "No fixed modifications searched")
NO_VARIABLE = Term("MS:1002454", "No variable modifications searched")
TERMINI = {
    "n": Term("MS:1001189", "modification specificity peptide N-term"),
    "c": Term("MS:1001190", "modification specificity peptide C-term"),
}

TOLERANCES = {
    "plus": Term("MS:1001412", "search tolerance plus value"),
    "minus": Term("MS:1001413", "search tolerance minus value"),
}
MASS_UNITS = {"ppm": Term("UO:0000169", "parts per million"), "Da": Term("UO:0000221", "dalton")}

TITLE = Term("MS:1000796", "spectrum title")
SCANS = Term("MS:1000797", "peak list scans")
TIME = Term("MS:1000016", "scan start time")
SECOND = Term("UO:0000010", "second")
MOBILITY = Term("MS:1002815", "inverse reduced ion mobility")
MOBILITY_UNIT = Term("MS:1002814", "volt-second per square centimeter")
FAIMS = Term("MS:1001581", "FAIMS compensation voltage")
VOLT = Term("UO:0000218", "volt")
COUNT = Term("UO:0000189", "count unit")

PSM_QVALUE = Term("MS:1002354", "PSM-level q-value")
PSM_PEP = Term("MS:1002351", "PSM-level local FDR")
PEPTIDE_QVALUE = Term("MS:1001868", "distinct peptide-level q-value")
PEPTIDE_PASSES = Term("MS:1002500", "peptide passes threshold")
GROUP_QVALUE = Term("MS:1002373", "protein group-level q-value")
GROUP_PASSES = Term("MS:1002415", "protein group passes threshold")
GROUP_COUNT = Term("MS:1002404", "count of identified proteins")
CLUSTER = Term("MS:1002407", "cluster identifier")
LEADING = Term("MS:1002401", "leading protein")
REPRESENTATIVE = Term("MS:1002403", "group representative")
DESCRIPTION = Term("MS:1001088", "protein description")
COVERAGE = Term("MS:1001093", "sequence coverage")
SEQUENCE_COUNT = Term("MS:1001097", "distinct peptide sequences")

# By the levels of the summary.
THRESHOLDS = {
    "psms": Term("MS:1002260", "PSM:FDR threshold"),
    "peptides": Term("MS:1001448", "pep:FDR threshold"),
    "proteins": Term("MS:1001447", "prot:FDR threshold"),
}
ESTIMATED_FDR = {
    "psms": Term("MS:1002350", "PSM-level global FDR"),
    "peptides": Term("MS:1001364", "peptide sequence-level global FDR"),
    "proteins": Term("MS:1002369", "protein group-level global FDR"),
}

# By the first key of an identifier.
NATIVE_IDS = {
    "controllerType": Term("MS:1000768", "Thermo nativeID format"),
    "function": Term("MS:1000769", "Waters nativeID format"),
    "sample": Term("MS:1000770", "WIFF nativeID format"),
    "index": Term("MS:1000774", "multiple peak list nativeID format"),
    "file": Term("MS:1000775", "single peak list nativeID format"),
    "scan": Term("MS:1000776", "scan number only nativeID format"),
    "spectrum": Term("MS:1000777", "spectrum identifier nativeID format"),
    "scanId": Term("MS:1001508", "Agilent MassHunter nativeID format"),
    "query": Term("MS:1001528", "Mascot query number"),
    "frame": Term("MS:1002818", "Bruker TDF nativeID format"),
    "merged": Term("MS:1001530", "mzML unique identifier"),
}
NO_NATIVE_ID = Term("MS:1000824", "no nativeID format")

ENZYMES = {
    "trypsin": Term("MS:1001251", "Trypsin"),
    "trypsin/p": Term("MS:1001313", "Trypsin/P"),
    "lys-c": Term("MS:1001309", "Lys-C"),
    "lys-c/p": Term("MS:1001310", "Lys-C/P"),
    "lys-n": Term("MS:1003093", "Lys-N"),
    "arg-c": Term("MS:1001303", "Arg-C"),
    "asp-n": Term("MS:1001304", "Asp-N"),
    "glu-c": Term("MS:1001315", "V8-E"),
    "glu-c/de": Term("MS:1001314", "V8-DE"),
    "chymotrypsin": Term("MS:1001306", "Chymotrypsin"),
    "pepsin-a": Term("MS:1001311", "PepsinA"),
    "elastase": Term("MS:1001915", "leukocyte elastase"),
    "lysarginase": Term("MS:1002708", "LysargiNase"),
    "cnbr": Term("MS:1001307", "CNBr"),
    "none": Term("MS:1001956", "unspecific cleavage"),
}


def thresholds(summary: dict[str, Any]) -> dict[str, float]:
    """The FDR that each list meets: the one asked for, or its estimate where that is higher, as in a small list."""
    settings = summary["settings"]
    asked = {"psms": settings["fdr"], "peptides": settings["fdr"], "proteins": settings["protein_fdr"]}
    return {level: max(rate, summary[level]["fdr"] or 0) for level, rate in asked.items()}


def stated_settings(summary: dict[str, Any]) -> dict[str, str]:
    """The options that have a value, by their flags' names."""
    given = {name.replace("_", "-"): value for name, value in summary["settings"].items() if value is not None}
    return {name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in given.items()}


def engine_term(engine: str) -> Term | None:
    found = software_term(engine)
    return Term(*found) if found else None
