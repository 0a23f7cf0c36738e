"""The sentences of the methods paragraph on sites and intensities."""

from collections.abc import Iterator

from pepstrata.outputs.report.citations import Citations
from pepstrata.outputs.summary_text import intensity_source
from pepstrata.outputs.wording import counted, listed, rate
from pepstrata.tables.table import Meta

_MAX_MODIFICATIONS = 4


def site_sentences(meta: Meta, cite: Citations) -> Iterator[str]:
    facts = meta.facts.get("sites", {})
    if not (kinds := facts.get("sites", [])[:_MAX_MODIFICATIONS]):
        return
    if facts["by_spectra"]:
        yield (
            "Variable modifications were localised by the likelihood of the fragment intensities under each "
            "placement. The false localisation rate was estimated both from these probabilities and from decoy "
            f"residues {cite('decoy-residues')}, and the higher estimate was used."
        )
    if facts["by_engine"]:
        where = "Where there was no spectrum, site" if facts["by_spectra"] else "Site"
        yield f"{where} probabilities were taken from {listed(facts['engine_sources'])}."
    if localized := [counted(kind["localized"], f"{kind['modification']} site") for kind in kinds if kind["localized"]]:
        fdr = rate(facts["site_fdr"])
        if any(kind["is_small_list"] for kind in kinds):
            yield f"This gave {listed(localized)}, from too few peptides to show an FDR of {fdr}."
        else:
            yield f"At {fdr} FDR for wrong peptides and wrong positions together, this gave {listed(localized)}."
    if unverified := sum(kind["unverified"] for kind in facts["sites"]):
        yield f"The positions of {counted(unverified, 'modified site')} are the search engine's, and were not verified."


def intensity_sentences(meta: Meta, cite: Citations) -> Iterator[str]:
    if not (facts := meta.facts.get("intensities")):
        return
    settings = meta.used
    corrected = ", and corrected for the reagents' isotopic impurities" * bool(facts["label"] and settings.impurities)
    yield f"Intensities were taken from {intensity_source(facts)}{corrected}."
    if facts["label"] and settings.min_purity and facts["unknown_purity"] < facts["psms"]:
        yield (
            f"{counted(facts['impure_psms'], 'PSM')} with a precursor purity below {rate(settings.min_purity)} "
            "were not used for them."
        )
    if transfers := facts.get("transfers"):
        yield (
            f"{counted(transfers['accepted'], 'peak')} were matched between runs at {rate(transfers['fdr'])} FDR, "
            f"estimated from decoys of another mass, of another time and of decoy peptides {cite('ionquant')}."
        )
    if facts["normalized"]:
        yield "Samples were normalised so that most precursors, contaminants aside, did not change between them."
    if facts["proteins"]:
        yield f"Protein intensities were computed from the razor peptides by MaxLFQ {cite('maxlfq')}."
    if facts["has_reference"] and facts["plexes"] > 1:
        yield f"The {facts['plexes']} plexes were scaled to their reference channels {cite('reference-scaling')}."
    yield "Missing values were not imputed."
