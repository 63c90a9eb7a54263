#!/bin/sh
# Install the wheel, without extras, outside the checkout, and use it there.
set -eu
checkout=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
.venv/bin/python -m pip wheel --quiet --no-deps --wheel-dir "$work" .
.venv/bin/python -m venv "$work/env"
cd "$work"
env/bin/python -m pip install --quiet --constraint "$checkout/constraints.txt" ./*.whl
env/bin/ehbc reproduce 05 09
cmp figures/fig11_first_example.csv "$checkout/figures/fig11_first_example.csv"
test -s figures/fig11_first_example.png
env/bin/ehbc solve env/lib/python*/site-packages/ehbc/examples/paper.csv --bits 15e6 6e6 --json
