#!/usr/bin/env bash
# Install the library with Sionna RT into _build/sionna, as a user would, and run tests/live there.
# A missing Sionna or LLVM fails these tests; it does not skip them. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${SIONNA_VENV:-_build/sionna}
[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
"$venv/bin/python" -m pip install --quiet ".[sionna]" pytest
DFRC_REQUIRE_SIONNA=1 OPENBLAS_NUM_THREADS=1 "$venv/bin/pytest" -q tests/live "$@"
