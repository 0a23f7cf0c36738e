#!/usr/bin/env bash
# See that every pinned dependency has a wheel for Windows, both kinds of Mac and Arm Linux. Needs `make demo`.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
wheels=$(mktemp -d)
trap 'rm -rf "$wheels"' EXIT

for platforms in win_amd64 macosx_13_0_arm64 macosx_13_0_x86_64 \
    "manylinux_2_28_aarch64 manylinux_2_27_aarch64 manylinux_2_26_aarch64 manylinux2014_aarch64"; do
    read -ra names <<<"$platforms"
    "$root/.venv/bin/pip" download --quiet --disable-pip-version-check --only-binary :all: --python-version 3.11 \
        "${names[@]/#/--platform=}" --no-deps -r "$root/requirements.txt" --dest "$wheels"
    echo "${names[0]}: every dependency has a wheel"
done
