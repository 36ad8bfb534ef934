# ./run docs: builds the manual, and runs the examples in it and in the docstrings.
set -euo pipefail
export MPLBACKEND=Agg
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export TMPDIR=$scratch
rm -rf build/html
sphinx-build -q -W --keep-going -b html -d "$scratch/doctrees" docs build/html
sphinx-build -q -W -b doctest -d "$scratch/doctrees" docs "$scratch" ||
    { cat "$scratch/output.txt" && exit 1; }
tail -n 6 "$scratch/output.txt"
echo "The manual is in build/html/index.html"
