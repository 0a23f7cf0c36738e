#!/usr/bin/env bash
# Installs what the tests need and pip cannot give: browsers for the report and the window, and Java for Nextflow.
set -euo pipefail

has() { command -v "$1" >/dev/null; }

missing=()
has chromium || has chromium-browser || has google-chrome || missing+=(chromium)
has firefox-esr || has firefox || missing+=(firefox-esr)
has java || missing+=(default-jre-headless)
has nextflow || has mvn || missing+=(maven)
has ps || missing+=(procps)
((${#missing[@]})) || exit 0

sudo=()
((EUID == 0)) || sudo=(sudo)
if ! has apt-get || ! has "${sudo[0]:-apt-get}"; then
    echo "The tests need these system packages: ${missing[*]}. Install them, and run this again." >&2
    exit 1
fi
echo "Installing ${missing[*]}" >&2
"${sudo[@]}" apt-get update -qq
"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}" >/dev/null
