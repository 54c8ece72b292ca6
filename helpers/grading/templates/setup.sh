#!/usr/bin/env bash
# Gradescope runs this once, when it builds the autograder's image.
set -euo pipefail
cd "$(dirname "$0")"

python=python3
if ! "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    export DEBIAN_FRONTEND=noninteractive
    apt-get update
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        apt-get install --yes python3-venv
    else
        apt-get install --yes python3.11 python3.11-venv
        python=python3.11
    fi
fi
"$python" -m venv .venv
# Ubuntu 22.04's Python 3.11 is a prerelease, on which its own pip skips some pins, SciPy's among them.
.venv/bin/python -m pip install --quiet --upgrade pip
.venv/bin/python -m pip install --quiet --requirement requirements.txt
# Fail now if anything is missing, and build Matplotlib's list of fonts once for all submissions.
.venv/bin/python -c 'import matplotlib.pyplot, helpers.grading.gradescope'
.venv/bin/python -m compileall -q helpers
