"""pepstrata's own output, which is no search result: it is filtered, and its scores have seen the decoys."""

import json
import shlex
from pathlib import Path

from pepstrata.readers.base import Source
from pepstrata.readers.common.tabular import having
from pepstrata.tables.table import stored_json

_MARKS = (
    ("spectrum_id", "peptidoform", "class_qvalue", "engines"),
    ("peptide_id", "peptidoform", "class_qvalue|leading_protein"),
    ("group_id", "n_unique_peptides|is_contaminant|length|status", "proteins|protein"),
    ("gene_id", "n_unique_peptides", "qvalue"),
)
_STEPS_BEFORE_RESULTS = ("parse", "partition", "score", "qvalue")


def refuse_own_output(source: Source) -> None:
    """For a result folder, and for a Parquet table that carries our history."""
    path = source.path
    if path.is_dir():
        if _is_result_folder(path):
            raise source.error(f"is a result folder of pepstrata, and not a search engine's output. {_remedy(path)}")
    elif path.is_file() and (history := stored_json(path)):
        if (step := json.loads(history).get("step")) in _STEPS_BEFORE_RESULTS:
            raise source.error(
                f"is the output of `pepstrata {step}`. Give it to the next step, or give the search engine's file "
                "here. To see a finished result under other options, use `pepstrata refilter`."
            )
        raise _refusal(source)


def refuse_own_columns(source: Source, names: list[str]) -> None:
    """For a table of no known format: by its columns, or as the text of a Parquet table in a result folder."""
    has_twin = source.path.with_suffix(".parquet").is_file() and _is_result_folder(source.path.parent)
    if has_twin or any(having(*marks)(names) for marks in _MARKS):
        raise _refusal(source)


def _is_result_folder(folder: Path) -> bool:
    psms = folder / "psms.parquet"
    return psms.is_file() and stored_json(psms) is not None


def _refusal(source: Source) -> Exception:
    folder = source.path.parent if _is_result_folder(source.path.parent) else Path("RESULT_FOLDER")
    return source.error(f"is a table of pepstrata's results, and not a search engine's output. {_remedy(folder)}")


def _remedy(folder: Path) -> str:
    command = f"pepstrata refilter {shlex.quote(str(folder))} --outdir NEW --fdr 0.05"
    return f"To see the result under other options, run: {command}"
