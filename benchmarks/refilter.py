"""What it costs to look at a finished result again: `refilter`, `explain`, and the window's answers.

python benchmarks/refilter.py RESULT...
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from processes import PEPSTRATA, cost

from pepstrata import Results

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from serving import serving

_REQUESTS = {
    "opening": ("/api/result/groups", {}),
    "a page of PSMs": ("/api/result/table", {"table": "psms", "start": 1000}),
    "sorted by PEP": ("/api/result/table", {"table": "psms", "sort": "pep"}),
    "a peptide's PSMs": ("/api/result/psms", {"peptide": 10}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", nargs="+", type=Path)
    for folder in map(Path.resolve, parser.parse_args().results):
        protein = Results.read(folder).proteins.head(1).collect()["leading_protein"][0]
        with tempfile.TemporaryDirectory() as scratch:
            again = cost(PEPSTRATA, "refilter", folder, "--fdr", 0.05, "--outdir", scratch)
        print(f"{folder.name}: refilter {again.seconds:.1f} s, {again.peak_bytes / 1e9:.1f} GB")
        print(f"  explain {cost(PEPSTRATA, 'explain', folder, protein).seconds:.1f} s")
        with serving(folder) as server:
            for name, (route, query) in _REQUESTS.items():
                start = time.perf_counter()
                status, body, _ = server.request(route, path=folder, **query)
                if status != 200:
                    raise RuntimeError(body)
                print(f"  the window, {name}: {time.perf_counter() - start:.2f} s", flush=True)


if __name__ == "__main__":
    main()
