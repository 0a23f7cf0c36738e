"""The files of a job and what is known about their runs, from the command line, a samplesheet and an SDRF.

Runs are known only after parsing, so `steps.parse.with_samples` applies the SDRF then.
"""

from pepstrata.samplesheet.entries import Entry
from pepstrata.samplesheet.gather import Inputs, gather_inputs
from pepstrata.samplesheet.merging import describe_runs
from pepstrata.samplesheet.sdrf import Sdrf

__all__ = ["Entry", "Inputs", "Sdrf", "describe_runs", "gather_inputs"]
