"""Each paper's main claims, and what our departures from the papers change, as two Markdown tables.

python benchmarks/claims.py DATA
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl
import simulation
import truth

import pepstrata
from pepstrata import Results, Table
from pepstrata.chain.run import analyse
from pepstrata.chain.workspace import Workspace
from pepstrata.domain import engines
from pepstrata.fasta import Database
from pepstrata.options import flag, resolve
from pepstrata.outputs import entrapment
from pepstrata.samplesheet import gather_inputs

SFOER_PSMS = 378_000
SFOER_SECONDS = 10
# The conventional Xcorr cut-offs that SFOER's paper compares with, by charge.
FIXED_XCORR = {1: 2.0, 2: 2.5, 3: 3.8}
UNITS = {
    "psms": "PSMs",
    "peptides": "peptides",
    "proteins": "groups",
    "one-hit": "one-hit groups",
    "two-hit": "two-hit groups",
}
PEPTIDE_COUNTS = {"one-hit": pl.col("n_peptides") == 1, "two-hit": pl.col("n_peptides") > 1}
# The method, the level that a departure changes, and the options that give the paper's own way.
DEPARTURES: list[tuple[str, str, dict[str, Any]]] = [
    ("buildsummary", "two-hit", {"keep_subsumable": True}),
    ("buildsummary", "proteins", {"one_hit_min_class": 1}),
    ("idpicker", "psms", {"class_by": "termini,charge,run", "tune_every_class": True, "tuning": "published"}),
    ("idpicker", "peptides", {"psms_follow_proteins": True}),
    ("sfoer", "psms", {"genetic_algorithm": "published"}),
    ("local-fdr", "peptides", {"score_window": 1}),
    ("local-fdr", "proteins", {"razor_peptides": True}),
]


@dataclass(frozen=True)
class Outcome:
    accepted: int
    error: float

    def __str__(self) -> str:
        return f"{self.accepted:,} ({self.error:.2%})"


class DataSet:
    """One reference set, parsed once. Without a pattern of entrapment accessions it must be `truth`."""

    def __init__(self, name: str, files: list[Path], scratch: Path, pattern: str | None = None) -> None:
        self.name, self.folder, self.pattern = name, files[0].parent, pattern
        (scratch / name).mkdir()
        self._parsing = Workspace(scratch / name, pl.thread_pool_size())
        self._inputs = gather_inputs(files, None)
        self.comet, self.both = self.parsed("buildsummary")
        fasta = self.folder / "db.fasta.gz"
        self.database = Database.read(fasta) if fasta.is_file() else None
        self._results: dict[tuple[Any, ...], Results] = {}

    def parsed(self, method: str) -> tuple[list[Table], list[Table]]:
        """Comet's hits and both engines', with as many ranks as `run` gives this method."""
        both = self._parsing.parse_all(self._inputs, resolve({"method": method}).for_whole_job())
        return [table for table in both if table.meta.searches[0].engine == "comet"], both

    def analyse(self, tables: list[Table], options: dict[str, Any]) -> Results:
        """Several rows need one result, so those of the parsed files are kept."""
        options = {name: value for name, value in options.items() if value is not None}
        if tables is not self.comet and tables is not self.both:
            return self._analysed(tables, options)
        key = (tables is self.both, *sorted(options.items()))
        if key not in self._results:
            self._results[key] = self._analysed(tables, options)
        return self._results[key]

    def _analysed(self, tables: list[Table], options: dict[str, Any]) -> Results:
        work = Workspace(Path(tempfile.mkdtemp(dir=self._parsing.scratch)), self._parsing.threads)
        return analyse(tables, self.database, (), resolve(options), work)

    def outcome(self, level: str, tables: list[Table] | None = None, **options: Any) -> Outcome:
        """What a set of options accepts of Comet's hits, or of the given ones, and its real error."""
        results = self.analyse(tables or self.comet, options)
        if level in PEPTIDE_COUNTS:
            results, level = replace(results, proteins=results.proteins.filter(PEPTIDE_COUNTS[level])), "proteins"
        return Outcome(results.summary()[level]["accepted"], self._error(results, level))

    def _error(self, results: Results, level: str) -> float:
        if self.pattern is None:
            return truth.real_error(results, self.folder)[level]
        found = entrapment.estimate(results, self.pattern, None if self.database else 1.0, self.database)
        return found.accepted.filter(level=level)["combined"].item()


def with_fixed_cutoffs(table: Table) -> Table:
    """Hits under the fixed Xcorr cut-offs cannot pass, and the rest rank by delta Cn, which the FDR then cuts."""
    xcorr = pl.col(engines.find(table.meta.searches[0].scores, engines.XCORR))
    reaches = xcorr > pl.col("charge").clip(1, 3).replace_strict(FIXED_XCORR, return_dtype=pl.Float64)
    return Table(table.frame.with_columns(primary_score=pl.when(reaches).then("delta_cn").otherwise(-1.0)), table.meta)


def _row(claim: str, compared: str, data: DataSet, level: str, before: Outcome, after: Outcome, verdict: str) -> dict:
    return {
        "claim": claim,
        "compared": compared,
        "data": f"{data.name}, {UNITS[level]}",
        "without": str(before),
        "with": str(after),
        "verdict": verdict,
    }


def _finds_more(claim: str, compared: str, data: DataSet, level: str, before: Outcome, after: Outcome) -> dict:
    gain = f" ({after.accepted / before.accepted - 1:+.1%})" if before.accepted else ""
    verdict = ("holds" if after.accepted > before.accepted else "fails") + gain
    return _row(claim, compared, data, level, before, after, verdict)


def classes(data: DataSet) -> Iterator[dict]:
    before, after = (data.outcome("psms", method="buildsummary", class_by=by) for by in ("none", None))
    yield _finds_more("Classes beat no classes", "`buildsummary`", data, "psms", before, after)


def two_engines(data: DataSet) -> Iterator[dict]:
    for method, merged_fdr, levels in (
        ("buildsummary", False, ("peptides", "two-hit")),
        ("buildsummary", None, ("peptides", "two-hit")),
        ("learned", None, ("peptides",)),
    ):
        compared = f"`{method}{' --no-merged-fdr' * (merged_fdr is False)}`, X!Tandem added"
        comet, both = data.parsed(method) if method == "learned" else (data.comet, data.both)
        for level in levels:
            before = data.outcome(level, comet, method=method)
            after = data.outcome(level, both, method=method, merged_fdr=merged_fdr)
            yield _finds_more("Two engines beat one", compared, data, level, before, after)


def one_hit_step(data: DataSet) -> Iterator[dict]:
    before, after = (data.outcome("two-hit", method="buildsummary", filter_level=to) for to in ("simple-protein", None))
    claim, compared = (
        "Filtering one-hit groups apart keeps more two-hit groups",
        "`buildsummary` against one protein list",
    )
    yield _finds_more(claim, compared, data, "two-hit", before, after)


def combined_scores(data: DataSet) -> Iterator[dict]:
    claim, xcorr = "Combined scores beat the primary score", "xcorr"
    delta_cn = engines.find(data.comet[0].meta.searches[0].scores, engines.DELTA_CN)
    before, after = (data.outcome("psms", method="idpicker", subscores=s) for s in (xcorr, f"{xcorr},{delta_cn}"))
    yield _finds_more(claim, "`idpicker`, delta Cn added to Xcorr", data, "psms", before, after)
    before, after = (data.outcome("psms", method="idpicker", scorer=scorer) for scorer in ("primary", None))
    yield _finds_more(claim, "`idpicker`, both added to the E-value", data, "psms", before, after)


def optimised_cutoffs(data: DataSet) -> Iterator[dict]:
    claim, after = "Optimised cut-offs beat fixed ones", data.outcome("psms", method="sfoer")
    fixed = [with_fixed_cutoffs(table) for table in data.comet]
    before = data.outcome("psms", fixed, method="sfoer", scorer="primary", class_by="none")
    yield _finds_more(claim, "`sfoer` against the paper's fixed Xcorr", data, "psms", before, after)
    before = data.outcome("psms", method="sfoer", scorer="primary")
    yield _finds_more(claim, "`sfoer` against an E-value cut per charge", data, "psms", before, after)


def protein_filtering(data: DataSet) -> Iterator[dict]:
    by_psms = {"inference": "buildsummary", "filter_level": "simple-protein"}
    before, after = (data.outcome("peptides", method="proteininferencer", **options) for options in (by_psms, {}))
    claim = "Filtering proteins keeps more peptides"
    yield _finds_more(claim, "`proteininferencer` against a PSM cut", data, "peptides", before, after)


def occurrence(data: DataSet) -> Iterator[dict]:
    """The share of decoys among the groups, rejected ones too, that are seen in one experiment and in several."""
    proteins = data.analyse(data.comet, {"method": "proteininferencer"}).proteins.collect()
    once, often = (
        proteins.filter(seen)["is_decoy"] for seen in (pl.col("n_experiments") == 1, pl.col("n_experiments") > 1)
    )
    yield {
        "claim": "Decoys seldom recur in several experiments",
        "compared": "`proteininferencer`, one experiment against several",
        "data": f"{data.name}, decoys among groups",
        "without": f"{once.sum():,} of {len(once):,}",
        "with": f"{often.sum():,} of {len(often):,}",
        "verdict": "holds" if often.sum() * len(once) < once.sum() * len(often) else "fails",
    }


def corroboration(data: DataSet) -> Iterator[dict]:
    after = data.outcome("one-hit", method="local-fdr")
    for cut in ("global", "local"):
        before = data.outcome("one-hit", method="local-fdr", peptide_cut=cut)
        claim, verdict = "Corroboration lowers one-hit error", "holds" if after.error < before.error else "fails"
        yield _row(claim, f"`local-fdr` against plain {cut} FDR", data, "one-hit", before, after, verdict)


def tuning(data: DataSet) -> Iterator[dict]:
    for method in ("idpicker", "sfoer"):
        before, after = (data.outcome("psms", method=method, tuning=way) for way in ("published", "cross-validated"))
        verdict = "holds" if after.error < before.error else "fails"
        yield _row("Cross-validation lowers the error", f"`{method}`", data, "psms", before, after, verdict)


def sfoer_time(scratch: Path) -> dict:
    """CPU time of the `score` step, which optimises the cut-offs of three folds and applies them."""
    study = simulation.simulate(scratch / "sfoer", spectra=SFOER_PSMS, proteins=10_000)
    hits = pepstrata.partition(pepstrata.parse(study.files[0]), method="sfoer")
    start = time.process_time()
    pepstrata.score(hits).collect()
    seconds = time.process_time() - start
    return {
        "claim": f"SFOER takes under {SFOER_SECONDS} s",
        "compared": "`score` against the paper's time",
        "data": f"{SFOER_PSMS:,} simulated PSMs",
        "without": "209 s",
        "with": f"{seconds:.1f} s CPU",
        "verdict": "holds" if seconds < SFOER_SECONDS else "fails",
    }


def departures(data: DataSet) -> Iterator[dict]:
    for method, level, options in DEPARTURES:
        flags = (flag(name) + ("" if value is True else f" {value}") for name, value in options.items())
        yield {
            "method": f"`{method}`",
            "the paper's way": f"`{' '.join(flags)}`",
            "data": f"{data.name}, {UNITS[level]}",
            "without": str(data.outcome(level, method=method)),
            "with": str(data.outcome(level, method=method, **options)),
        }


def measure(data: Path, scratch: Path) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    """The rows of the two tables. `data` is the reference data."""
    known = DataSet("truth", sorted((data / "truth").glob("*.xml.gz")), scratch)
    hye = DataSet("hye22k", sorted((data / "hye").glob("hye22k.[pt]*")), scratch, "ENTRAP_")
    bsa = DataSet("bsa", sorted((data / "bsa").glob("*.xml.gz")), scratch, "SORC5")
    # Classes and tuning matter most in a small, semi-tryptic search. Its few proteins say nothing of the rest.
    checks = {
        classes: (known, hye, bsa),
        **dict.fromkeys(
            (two_engines, one_hit_step, combined_scores, optimised_cutoffs, protein_filtering), (known, hye)
        ),
        occurrence: (known,),
        corroboration: (known, hye),
        tuning: (known, hye, bsa),
    }
    claims = [row for check, sets in checks.items() for own in sets for row in check(own)]
    return [*claims, sfoer_time(scratch)], list(departures(known))


def markdown(rows: list[dict[str, str]]) -> str:
    """A table whose first column does not repeat itself."""
    first = next(iter(rows[0]))
    rule = "|".join("--:" if name in ("without", "with") else "---" for name in rows[0])
    lines, last = ["| " + " | ".join(rows[0]) + " |", f"|{rule}|"], None
    for row in rows:
        cells = row | {first: "" if row[first] == last else row[first]}
        lines.append("| " + " | ".join(cells.values()) + " |")
        last = row[first]
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the reference data folder")
    with tempfile.TemporaryDirectory() as folder:
        print(*map(markdown, measure(parser.parse_args().data, Path(folder))), sep="\n\n")
