"""The headings under which the help and the window show the options."""

from dataclasses import fields

from pepstrata.options.papers import PaperOptions
from pepstrata.options.parsing import ParsingOptions
from pepstrata.options.prefilters import PrefilterOptions
from pepstrata.options.quantify import QuantifyOptions
from pepstrata.options.sites import SiteOptions
from pepstrata.options.spectra import SpectrumOptions


def _names(options: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(options))


# An option stands in the first group that names it, and otherwise under OTHER.
GROUPS = {
    "Common options": ("outdir", "output", "fasta", "samplesheet", "decoy", "fdr", "protein_fdr", "method"),
    "Input": ("sdrf", "annotate", "enzyme", "contaminant", "gene", *_names(ParsingOptions), "chimeric"),
    "Error rates": (
        *("peptide_fdr", "min_peptides", "min_spectra", "one_hit_fdr", "one_hit_min_psms", "decoy_ratio"),
        *("fdr_formula", "small_lists", "protein_support", "shared_peptides", "entrapment", "entrapment_ratio"),
    ),
    "Classes": ("class_by", "max_charge_class", "class_fdr"),
    "Filters on single hits": _names(PrefilterOptions),
    "Spectra and sites": ("spectra", *_names(SpectrumOptions), *_names(SiteOptions)),
    "Intensities": _names(QuantifyOptions),
    "Output": ("export", "verbose"),
    "The papers' methods": (
        *("scorer", "combine", "inference", "filter_level", "one_hit_min_class"),
        *_names(PaperOptions),
    ),
}
OTHER = "Other options"
