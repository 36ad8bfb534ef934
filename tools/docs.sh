# ./run docs: builds the manual, and runs the examples in it and in the docstrings.
set -euo pipefail
export MPLBACKEND=Agg
sphinx-build -q -W --keep-going -b html -d build/doctrees docs build/html
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
root=$PWD
(cd "$scratch" && sphinx-build -q -W -b doctest -d "$root/build/doctrees" "$root/docs" .) ||
    { cat "$scratch/output.txt" && exit 1; }
tail -n 6 "$scratch/output.txt"
echo "The manual is in build/html/index.html"
