"""The scan and the run in a spectrum's native ID or title. The patterns suit both polars and `re`."""

import re

# run.first_scan.last_scan.charge, as the Trans-Proteomic Pipeline and msconvert write titles
TPP_TITLE = (
    r"^(?P<run>.+?)\.(?P<scan>[0-9]{1,12})\.(?P<last>[0-9]{1,12})\.(?P<charge>[0-9]{0,2})(?:\.dta|\.out)?(?:\s.*)?$"
)
# Starts a title of sample, period, cycle and experiment, whose dotted numbers are no scans.
SCIEX_TITLE = "Locus:"
# Only where the number alone names the spectrum: Waters counts scans anew in each function, and timsTOF in each frame.
NATIVE_SCAN = r"(?:^|controllerType=0 controllerNumber=1 |NativeID:\x22)scan=([0-9]{1,12})(?:$|[\s\x22])"
# In free text: `x.mzXML scan 10 (charge 2)`, `7: Scan 10 (rt=5.1)`, `scans: "10"`, `FinneganScanNumber: 10`. A range
# of summed scans, and any number that is one of several in a native ID, name no single spectrum.
WORDED_SCAN = (
    r"(?:(?:^|[\s,;(_])[Ss]can|[Ss]can ?[Nn]umber|ScanNum|(?:^|[\s,;])scans:)"
    r"[ :#]*\x22?([0-9]{1,9})(?:$|[\s,;)\x22])"
)
FILE_IN_TITLE = r"(?i)([^\s\\/\x22\[:]+)\.(?:mzxml|mzml|raw|wiff|mgf|d)\b"
# Any of the formats that the PSI-MS vocabulary lists for native IDs.
NATIVE_KEYS = "controllerType|function|sample|merged|frame|index|spectrum|scanId|scan"
NATIVE_ID = rf"^(?:{NATIVE_KEYS})=[0-9]+(?: [A-Za-z]+=[0-9]+)*$"
POSITION = r"^(?:index|query)=[0-9]+$"


def _tpp_title(title: str) -> re.Match[str] | None:
    return None if title.startswith(SCIEX_TITLE) else re.match(TPP_TITLE, title)


def run_in(title: str) -> str | None:
    """The run in a title of the form run.scan.scan.charge."""
    found = _tpp_title(title)
    return found["run"] if found else None


def scan_in(name: str) -> int | None:
    """The scan number in a native ID or a title, if that number is unique in the run."""
    if found := _tpp_title(name):
        return int(found["scan"])
    found = re.search(NATIVE_SCAN, name) or re.search(WORDED_SCAN, name)
    return int(found[1]) if found else None
