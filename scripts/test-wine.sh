#!/usr/bin/env bash
# Run the example with Windows' Python under Wine: the same tables as here, piped output under cp1252, and a result
# file that another program holds open. Needs `make demo`, micromamba, and Debian's wine and gcc-mingw-w64-x86-64.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$root/.tools/wine
export WINEPREFIX=$work/prefix WINEDEBUG=-all PYTHONPATH=$root/src
unset PYTHONUTF8 PYTHONIOENCODING

if [[ ! -d $work/python/Lib/site-packages/polars ]]; then
    micromamba create --quiet --yes --prefix "$work/python" --platform win-64 --channel conda-forge python=3.11
    # pip reads the markers of this machine, so what Windows alone needs is named here.
    "$root/.venv/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: --python-version 3.11 \
        --platform win_amd64 --no-deps --target "$work/python/Lib/site-packages" -r "$root/requirements.txt" colorama tzdata
fi
# Wine 8 lacks the library from which programs in Rust, such as polars, get random bytes.
x86_64-w64-mingw32-gcc -shared -o "$work/python/bcryptprimitives.dll" -x c - -ladvapi32 <<'END'
char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
END
export WINEPATH="Z:$work/python;Z:$work/python/Library/bin"
wine winecfg -v win10
export WINEDLLOVERRIDES=ucrtbase=n,b # the one that came with Python: numpy needs functions that Wine lacks

windows() {
    wine "$work/python/python.exe" "$@" </dev/null 2>&1 | cat
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$root"/examples/{*.gz,study.csv} .
job=(run --samplesheet study.csv --fasta db.fasta.gz --quantify --outdir)

"$root/.venv/bin/pepstrata" "${job[@]}" linux >/dev/null 2>&1
windows -m pepstrata "${job[@]}" windows
for table in psms peptides proteins sites protein_intensities; do
    cmp "linux/$table.tsv" "windows/$table.tsv"
done
windows -m pepstrata explain windows 'β-catenin' | grep -a 'not in the FASTA'

cp -r windows before
holding="import subprocess, sys; file = open('windows/proteins.tsv'); sys.exit(subprocess.call([sys.executable, *sys.argv[1:]]))"
if refusal=$(windows -c "$holding" -m pepstrata "${job[@]}" windows --fdr 0.05); then
    echo "A job replaced a folder with an open file." >&2
    exit 1
fi
grep -a 'proteins.tsv: cannot be replaced' <<<"$refusal"
diff -r before windows
echo "Under Wine the tables are the same, piped output works, and an open file changes nothing."
