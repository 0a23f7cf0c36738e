"""Analyse the albumin study, and show on a larger search what the learned method gains over the engine's own score."""

import shlex
import subprocess
import sys

import pepstrata

SEARCH, FASTA = "examples/phospho/phospho.pin.xz", "examples/phospho/human.fasta.xz"
LEVELS = {"psms": "PSMs", "peptides": "peptides", "proteins": "protein groups"}


def show(*words: str) -> None:
    print(f"\n$ pepstrata {shlex.join(words)}", flush=True)
    if status := subprocess.run([sys.executable, "-m", "pepstrata", *words]).returncode:
        sys.exit(status)


def show_gain() -> None:
    print("\nA larger search, of human phosphopeptides by Tide:", flush=True)
    learned = pepstrata.run(SEARCH, fasta=FASTA).summary()
    plain = pepstrata.run(SEARCH, fasta=FASTA, scorer="primary", protein_support=False).summary()
    print(f"\n{'At 1% FDR':<16}{'by the engine score':>21}{'learned':>10}{'gain':>8}")
    for level, title in LEVELS.items():
        before, after = plain[level]["accepted"], learned[level]["accepted"]
        print(f"{title:<16}{before:>21,}{after:>10,}{after / before - 1:>+8.1%}")


def main() -> None:
    outdir = sys.argv[1] if len(sys.argv) > 1 else "results"
    print("Three real runs of bovine albumin, searched by two engines. A PSM is a peptide-spectrum match.")
    print("The sample has only a few proteins, so expect warnings about small lists.")
    show("run", "--samplesheet", "examples/study.csv", "--fasta", "examples/db.fasta.gz", "--quantify", "-o", outdir)
    show("explain", outdir, "GAPDH")
    show_gain()
    print(f"\nNext, open {outdir}/report.html, or the window: .venv/bin/pepstrata app {shlex.quote(outdir)} .")
    print("docs/tutorial.md goes through both.")


if __name__ == "__main__":
    main()
