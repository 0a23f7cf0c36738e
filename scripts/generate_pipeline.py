"""Write the pipeline's files that follow from pepstrata's options and version. Run it after changing either.

.venv/bin/python scripts/generate_pipeline.py [--check]
"""

import json
import re
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import Any

from pepstrata import __version__
from pepstrata.cli.samplesheet import FREE_TEXT_OPTIONS
from pepstrata.options import OPTIONS, TYPES, Settings, step_options
from pepstrata.options.prefilters import LIMITS
from pepstrata.options.spec import STEPS
from pepstrata.options.spectra import LEARNED_RANKS
from pepstrata.outputs.export import FILES as EXPORTS
from pepstrata.outputs.folder import REPORT
from pepstrata.tables.result_columns import RESULT_TABLES

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Written by scripts/generate_pipeline.py. Do not edit."
JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}
MAIN_OPTIONS = ("method", "decoy", "fdr", "protein_fdr", "seed")
RECIPE = ROOT / "containers/bioconda/meta.yaml"
CONDA_NAMES = {"isal": "python-isal"}
ENVIRONMENT = f"""\
# {NOTICE}
channels:
  - conda-forge
  - bioconda
dependencies:
  - bioconda::pepstrata={__version__}
"""


def text(description: str, **keywords: Any) -> dict[str, Any]:
    return {"type": "string", "description": description, **keywords}


def count(description: str) -> dict[str, Any]:
    return {"type": "integer", "description": description, "minimum": 1}


FILES = {
    "input": text(
        "Samplesheet (CSV, TSV or xlsx): `file`, and any of `run`, `engine`, `sample`, `spectra`...",
        format="file-path",
        schema="assets/schema_input.json",
    ),
    "outdir": text("The folder to write to.", format="directory-path"),
    "fasta": text("The protein database that was searched.", format="file-path"),
    "sdrf": text("SDRF-Proteomics file for the runs.", format="file-path"),
    "spectra": text(
        "The searched spectra, to rescore with and to draw: a file, or a pattern in quotes.", format="path"
    ),
}
OUTPUTS = {
    "export": text("Also write these formats, separated by commas; see `pepstrata export --help`."),
    "entrapment": text("Accessions of entrapment proteins, as a regular expression, to check the error rates."),
    "entrapment_ratio": {
        "type": "number",
        "description": "Entrapment per original sequence. Taken from --fasta if not given.",
    },
}
PIPELINE = {
    "batch_files": count("The most files that one task reads. 1 gives each file a task of its own. [default: 32]"),
    "batch_mb": count("The most megabytes of files that share a task. [default: 256]"),
    "batch_hits": count("About how many hits one task scores. A run is never split. [default: 1000000]"),
    "container": text("The image for the container and cloud profiles, built from containers/."),
    "help": {"type": "boolean", "description": "Show the parameters and exit."},
}


def parameter(name: str) -> dict[str, Any]:
    """An option in JSON Schema. It gets no `default`, which a launcher would pass and so overrule the method."""
    option, default = OPTIONS[name], getattr(Settings, name)
    description = option.described(default)
    limits = {"enum": list(option.choices) or None, "minimum": option.minimum, "maximum": option.maximum}
    return {
        "type": [JSON_TYPES[TYPES[name]], "string"] if name in LIMITS else JSON_TYPES[TYPES[name]],
        "description": description,
        **{keyword: value for keyword, value in limits.items() if value is not None},
    }


def schema() -> str:
    groups = {"Input and output": FILES, "Main options": {name: parameter(name) for name in MAIN_OPTIONS}}
    for step in STEPS:
        names = [name for name, option in OPTIONS.items() if option.steps[0] == step and name not in MAIN_OPTIONS]
        groups[f"Options of {step}"] = {name: parameter(name) for name in names}
    groups |= {"Report and exports": OUTPUTS, "Pipeline": PIPELINE}
    definitions = {
        title.lower().replace(" ", "_").replace("-", "_"): {"title": title, "type": "object", "properties": properties}
        for title, properties in groups.items()
        if properties
    }
    definitions["input_and_output"]["required"] = ["input", "outdir"]
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$comment": NOTICE,
        "title": "pepstrata pipeline parameters",
        "description": "Search-engine results in; PSMs, peptides and proteins at a stated false discovery rate out.",
        "type": "object",
        "$defs": definitions,
        "allOf": [{"$ref": f"#/$defs/{name}"} for name in definitions],
    }
    return json.dumps(document, indent=2) + "\n"


def groovy_list(names: list[str], indent: str) -> str:
    inner = indent + "    "
    items = textwrap.fill(", ".join(map(repr, names)) + ",", 120, initial_indent=inner, subsequent_indent=inner)
    return f"[\n{items}\n{indent}]"


def groovy_function(name: str, comment: str, value: str) -> str:
    return f"// {comment}\ndef {name}() {{\n    return {value}\n}}\n"


def routing() -> str:
    steps = {step: step_options(step) for step in STEPS}
    steps["report"] = ["entrapment", "entrapment_ratio"]
    steps["samplesheet"] = [*FREE_TEXT_OPTIONS, "export", "entrapment", "entrapment_ratio"]
    rows = "".join(f"        '{step}': {groovy_list(names, ' ' * 8)},\n" for step, names in steps.items())
    lists = {
        "listedOptions": (
            "The options whose value is a comma-separated list.",
            [name for name, option in OPTIONS.items() if option.listed] + ["export"],
        ),
        "tableFiles": (
            "The tables that every job writes.",
            [f"{name}.{ending}" for name in RESULT_TABLES for ending in ("tsv", "parquet")],
        ),
        "addedFiles": (
            "What `pepstrata report` and `pepstrata export` may add to a folder of results.",
            [REPORT, *(name for names in EXPORTS.values() for name in names)],
        ),
    }
    functions = [
        groovy_function("commandOptions", "The options that each command takes.", f"[\n{rows}    ]"),
        groovy_function("learnedRanks", "The ranks that are parsed for the learned scorer.", str(LEARNED_RANKS)),
        *(groovy_function(name, comment, groovy_list(items, " " * 4)) for name, (comment, items) in lists.items()),
    ]
    return "\n".join([f"// {NOTICE}\n", *functions])


def recipe() -> str:
    """The Bioconda recipe, with the package's version and dependencies."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = [f"python{project['requires-python']}", *project["dependencies"]]
    lines = [re.sub(r"^[\w-]+", lambda name: CONDA_NAMES.get(name[0], name[0]) + " ", need).strip() for need in needs]
    text = re.sub(r'(?<=set version = ")[^"]+', __version__, RECIPE.read_text(encoding="utf-8"))
    return re.sub(r"(?<=\n  run:\n)(    - .*\n)+", "".join(f"    - {line}\n" for line in lines), text)


def generated() -> dict[Path, str]:
    """Each file with what it should hold."""
    files = {ROOT / "nextflow_schema.json": schema(), ROOT / "subworkflows/pepstrata/declared.nf": routing()}
    files[RECIPE] = recipe()
    for module in sorted(ROOT.glob("modules/*/main.nf")):
        files[module.with_name("environment.yml")] = ENVIRONMENT
        # Modules are written by hand, but for the version of their image.
        files[module] = re.sub(r"(?<=/pepstrata:)[^-']+", __version__, module.read_text(encoding="utf-8"))
    return files


def main() -> None:
    files = generated()
    stale = [path for path, text in files.items() if not path.is_file() or path.read_text(encoding="utf-8") != text]
    if "--check" in sys.argv[1:] and stale:
        names = ", ".join(str(path.relative_to(ROOT)) for path in stale)
        sys.exit(f"Out of date: {names}. Run scripts/generate_pipeline.py.")
    for path in stale:
        path.write_text(files[path], encoding="utf-8")


if __name__ == "__main__":
    main()
