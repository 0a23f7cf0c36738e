"""One name per search engine, and what is known of the engines' scores."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from pepstrata.domain.masses import mass_table

# MSFragger calls itself X! Tandem, Comet may run inside Crux, and ProLuCID cites SEQUEST: the order matters.
_ENGINES = {
    "msfragger": "msfragger",
    "comet": "comet",
    "prolucid": "prolucid",
    "xtandem": "tandem",
    "msgf": "msgf",
    "mascot": "mascot",
    "omssa": "omssa",
    "myrimatch": "myrimatch",
    "tide": "crux|^tide",
    "sequest": "sequest",
    "sage": "^sage",
    "maxquant": "maxquant|andromeda",
    "msamanda": "amanda",
    "metamorpheus": "metamorpheus",
    "morpheus": "^morpheus",
    "scaffold": "^scaffold",
    "peaks": "^peaks",
    "proteinpilot": "proteinpilot|^paragon",
    "peptideshaker": "peptideshaker",
    "identipy": "identipy",
    "percolator": "^percolator",
    "byonic": "byonic",
    "chimerys": "chimerys",
    "ionbot": "ionbot",
    "pfind": "^pfind",
    "spectrummill": "spectrummill",
    "alphapept": "alphapept",
    "proteomediscoverer": "^proteomediscoverer",
    "proteinprospector": "proteinprospector",
}
# As their makers write them. `pin` and `table` stand in where a file does not name its engine.
_DISPLAY_NAMES = {
    re.sub(r"[^a-z]", "", name.lower()): name
    for name in (
        *("AlphaPept", "Byonic", "CHIMERYS", "Comet", "IdentiPy", "Mascot", "MaxQuant", "MetaMorpheus", "Morpheus"),
        *("MS Amanda", "MS-GF+", "MSFragger", "MyriMatch", "OMSSA", "PEAKS", "PeptideShaker", "Percolator", "pFind"),
        *("PIN", "ProLuCID", "ProteinPilot", "ProteinProspector", "Proteome Discoverer", "ProteoScape", "Sage"),
        *("Scaffold", "Sequest", "Spectrum Mill", "Tide", "X! Tandem"),
    )
}

# Scores go by their `key`. The value says how to get -log10 of the E-value or p-value from them.
E_VALUES = {
    "specevalue": "plain",
    "expect": "plain",
    "evalue": "plain",
    "expectscore": "plain",
    "expectation": "plain",
    "expectationvalue": "plain",
    "lnspecevalue": "-ln",
    "lnexpect": "ln",
    "log10evalue": "log10",
    "lnevalue": "-ln",
}
P_VALUES = dict.fromkeys(("combinedpvalue", "resevpvalue", "exactpvalue", "pvalue"), "plain")
PROPHETS = ("interprophet", "iprophetprobability", "peptideprophet", "peptideprophetprobability")
LEARNED = (
    *PROPHETS,
    *("percolatorscore", "percolatorsvmscore", "svmscore", "mokapotscore", "pepstratascore"),
    "scaffoldpeptideprobability",
)
DELTA_CN = ("deltacn", "deltcn", "deltacnscore")
XCORR = ("xcorr", "xcorrscore")
MASCOT = {
    "ion_score": ("ionscore", "ionsscore", "mascotscore", "score"),
    "identity_threshold": ("identitythreshold", "identityscore"),
    "homology_threshold": ("homologythreshold", "homologyscore"),
}

_TIDE_P_VALUES = ("neglog10combinepvalue", "neglog10resevpvalue", "neglog10pvalue")
_USUAL = (
    *E_VALUES,
    *("combinedpvalue", "resevpvalue", "exactpvalue", *_TIDE_P_VALUES, "tailorscore", "tailor"),
    *("mvh", *XCORR, "refactoredxcorr", "hyperscore", "lnhyperscore", "ionscore", "amandascore", "andromedascore"),
    *("rawscore", "msgfscore", "morpheusscore", "10lgp", "pvalue"),
)
_OWN = {
    "mascot": MASCOT["ion_score"],
    "maxquant": ("score",),
    "sage": ("hyperscore", "lnhyperscore"),
    "metamorpheus": ("score", "morpheusscore"),
    "morpheus": ("morpheusscore",),
    "peaks": ("10lgp", "peptidescore"),
    "proteinpilot": ("score",),
    "byonic": ("score",),
    "proteinprospector": ("expectationvalue", "expect", "score"),
    "spectrummill": ("score",),
    "peptideshaker": ("peptideshakerpsmscore",),
}
_HIGHER = {
    *LEARNED,
    *DELTA_CN,
    *MASCOT["ion_score"],
    *(name for name in _USUAL if name not in E_VALUES and name not in P_VALUES),
    *("lnspecevalue", "lnevalue", "deltalcn", "deltlcn", "sp", "spscore", "sf", "zscore", "mzfidelity", "raw"),
    *("bscore", "yscore", "bions", "yions", "deltahyperscore", "deltascore", "deltanext", "lndeltanext"),
    *("ionfrac", "nummatchedions", "ionsmatched", "matchedions", "byionsmatched", "byionsfraction", "matchedionnum"),
    *("matchedpeaks", "numberofmatchedpeaks", "longestb", "longesty", "matchedintensitypct", "resevscore"),
    *("sagediscriminantscore", "probability", "confidence", "sescore", "psmscore", "peptidescore"),
    *("peptideshakerpsmscore", "consensussupport"),
}
_LOWER = {
    *(name for name, form in (E_VALUES | P_VALUES).items() if form != "-ln"),
    *("sprank", "rsp", "lnrsp", "lnranksp", "deltcntobest", "poisson", "absdm", "absppm"),
    *("qvalue", "pepqvalue", "pep", "posteriorerrorprob", "posteriorerror", "spectrumq", "mokapotqvalue", "mokapotpep"),
    *("percolatorqvalue", "percolatorpep", "posteriorerrorprobability", "byonicpep", "psmlevelqvalue"),
    *("fdrscore", "combinedfdrscore", "psmlevelfdrscore", "psmlevelcombinedfdrscore", "weightedprobability"),
}
# Computed from decoy labels, by a model that saw them, or from proteins; or a mere identifier.
_LABEL_AWARE = re.compile(
    r"qval|fdr|posterior|discriminant|prophet|percolator|mokapot|pepstrata|svm|decoy|target|protein|confidence|passes"
    r"|forwardreverse|probability$|logprob|pep[12]d$|^(byonicpep$|peptideshaker|scaffold)"
    r"|(aligned|predicted)(rt|mobility)|deltartmodel|deltamobility"
    r"|^(ms\d{7}|q|pep|pepscore|(spectrum|peptide)q|label|id|psmid|specid|index|file(idx|index|id)?|scan(nr)?)$"
)
# Programs whose names would make their scores look like those of proteins.
_PROGRAM = re.compile(r"protein(?:prospector|pilot|lynx|scape|metrics)")
# OpenMS names scores by their accessions in the PSI-MS vocabulary.
_ACCESSIONS = {
    "MS:1001171": "mascotscore",
    "MS:1001172": "expect",
    "MS:1001328": "evalue",
    "MS:1001330": "expect",
    "MS:1001331": "hyperscore",
    "MS:1001492": "percolatorscore",
    "MS:1002049": "rawscore",
    "MS:1002050": "denovoscore",
    "MS:1002052": "specevalue",
    "MS:1002053": "evalue",
    "MS:1002252": "xcorr",
    "MS:1002253": "deltacn",
    "MS:1002255": "spscore",
    "MS:1002256": "sprank",
    "MS:1002257": "expect",
    "MS:1002258": "matchedions",
    "MS:1002259": "totalions",
}
_VENDOR = re.compile(
    r"^(comet|ms-gf|x\\?!tandem|omssa|myrimatch|mascot|sequest|amanda|msfragger|sage|prolucid|(meta)?morpheus|peaks"
    r"|proteinprospector|spectrummill|identipy|mspathfinder|kojak|paragon|openms|byonic(?=:(delta ?)?score)):",
    re.IGNORECASE,
)
# OpenMS appends _score to the name of a score that is no longer the main one.
_FORMER_MAIN = re.compile(r"^(MS:\d{7}|q-value|Posterior Error Probability|expect|E-Value|SpecEValue)_score$")


@cache
def key(name: str) -> str:
    """A score's name without vendor, case and punctuation: `Comet:xcorr` and `XCorr` are one score."""
    name = _FORMER_MAIN.sub(r"\1", name)
    return _ACCESSIONS.get(name) or _PROGRAM.sub("", re.sub(r"[^a-z0-9]", "", _VENDOR.sub("", name).lower()))


def engine_name(text: str) -> str:
    """Our name for an engine that describes itself so."""
    plain = re.sub(r"[^a-z0-9]", "", text.lower())
    return known_engine(text) or plain or "unknown"


def display_name(engine: str) -> str:
    """The name for people to read: Comet for comet. One that the user gave stays as it is."""
    return _DISPLAY_NAMES.get(engine, engine)


@cache
def _software() -> dict[str, str]:
    return {row[0]: row[1] for row in mass_table("software")}


def software_name(accession: str) -> str | None:
    """The name of a program in the PSI-MS vocabulary."""
    return _software().get(accession)


@cache
def software_term(engine: str) -> tuple[str, str] | None:
    """The accession and the name of an engine in the PSI-MS vocabulary; None if it has none."""
    terms = [(accession, name) for accession, name in _software().items() if engine_name(name) == engine]
    # Mascot and not Mascot Distiller, MS-GF+ and not MS-GF.
    return min(terms, key=lambda term: (term[1].lower() != display_name(engine).lower(), term[0]), default=None)


def known_engine(text: str) -> str | None:
    plain = re.sub(r"[^a-z0-9]", "", text.lower())
    return next((name for name, pattern in _ENGINES.items() if re.search(pattern, plain)), None)


def find(names: Iterable[str], keys: Sequence[str]) -> str | None:
    """The name that has the earliest of these keys."""
    return min((name for name in names if key(name) in keys), key=lambda name: keys.index(key(name)), default=None)


def usual_score(engine: str, names: Iterable[str]) -> str | None:
    """The engine's own primary score."""
    return find(names, (*_OWN.get(engine, ()), *_USUAL))


def ranking_score(engine: str, names: Sequence[str]) -> str | None:
    """The score by which the engine orders the hits of one spectrum."""
    usual = usual_score(engine, names)
    by_xcorr = engine == "comet" or (usual is not None and key(usual).startswith("tailor"))
    return (by_xcorr and find(names, XCORR)) or usual


def higher_is_better(name: str) -> bool | None:
    """The direction of a score; None if unknown."""
    return True if key(name) in _HIGHER else False if key(name) in _LOWER else None


def is_label_blind(name: str) -> bool:
    """Whether a model may learn from this score."""
    return _LABEL_AWARE.search(key(name)) is None
