# ./run check-installs: tries each way to install, outside the checkout, up to the main job.
set -euo pipefail
root=$PWD
source tools/environment.sh

if [[ "${1:-}" == -* ]]; then
    cat <<'EOF'
usage: ./run check-installs [TRY ...]      (default: all)

  wheel, sdist, git   into a conda environment with HOOMD, then check and anneal
  analysis            into a virtual environment without HOOMD, and run the tests that need none
  venv                a git URL into a virtual environment without HOOMD, and analyse
  broken              beside a HOOMD that cannot be built against, which must be an error
  bare                ./run demo and a check with no conda tool, not as root, in a folder with a space

git, venv and bare take the last commit, not the working tree.
EOF
    exit
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git_url="git+file://${root// /%20}"

# Each try runs in a subshell of its own.
with_hoomd() {
    local environment
    environment=$(place_for .env-install)
    require_environment "$environment" environment.yml
    activate "$environment"
    quietly pip uninstall --yes hoomd_spinvel
    cd "$scratch"
}

install_and_anneal() {
    quietly pip install --no-cache-dir "$1"
    spinvel check
    python -c 'from hoomd_spinvel._hoomd.extension import cpp; assert "HostGrid" not in str(dir(cpp))'
    spinvel anneal --N 128 --K 0.1 --quiet --out "$(mktemp -d -p .)" | grep polar
}

try_wheel() {
    with_hoomd
    quietly pip wheel --no-deps --wheel-dir dist "$root"
    install_and_anneal dist/*.whl
}

try_sdist() {
    with_hoomd
    (cd "$root" && quietly python -c "from scikit_build_core import build; build.build_sdist('$scratch')")
    install_and_anneal ./*.tar.gz
}

try_git() {
    with_hoomd
    install_and_anneal "$git_url"
}

plain_venv() {
    PATH=${PATH#*:} # leaves the project's environment
    unset CONDA_PREFIX
    cd "$(mktemp -d -p "$scratch")"
    python3 -m venv venv
    PATH=$PWD/venv/bin:$PATH
}

try_venv() {
    plain_venv
    quietly pip install --no-cache-dir "$git_url"
    quietly python "$root/examples/foreign_file.py"
    quietly spinvel analyze rods.gsd --symmetry 2 --out report
    python -c 'import hoomd_spinvel as sv; print("kT_c =", sv.theory.critical_kT(0.5))'
    { python -c 'import hoomd_spinvel as sv; sv.methods' 2>&1 || true; } | grep 'conda install'
}

try_analysis() {
    plain_venv
    quietly pip install "$root" pytest
    spinvel check
    # The matrix takes long, and uses no library that the other tests do not.
    python -m pytest -q -p no:cacheprovider "$root/tests" --ignore "$root/tests/analysis/matrix"
}

try_broken() {
    plain_venv
    mkdir "$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/hoomd"
    if pip install --no-deps "$root" >log 2>&1; then
        echo "It was installed without its compiled part." && return 1
    fi
    grep -m 1 'HOOMD' log
}

try_bare() {
    local home=$scratch/home become=()
    mkdir -p "$home/bin"
    git clone --quiet . "$home/a checkout"
    ln -s /usr/bin/* "$home/bin"
    [ -e "$home/bin/python3" ] || ln -s "$(PATH=${PATH#*:} command -v python3)" "$home/bin"
    rm -f "$home"/bin/{micromamba,mamba,conda}
    if [ "$(id -u)" = 0 ]; then
        chmod a+rx "$scratch" && chown -Rh nobody "$home"
        become=("$(command -v setpriv)" --reuid=nobody --regid=65534 --clear-groups)
    fi
    cd "$home/a checkout"
    env -u CONDA_PREFIX -u SPINVEL_PREFIX -u XDG_CACHE_HOME HOME="$home" PATH="$home/bin" \
        ${become[@]+"${become[@]}"} bash -c './run demo && ./run spinvel check'
}

[ $# -gt 0 ] || set -- wheel sdist git analysis venv broken bare
for try in "$@"; do
    echo "== $try"
    ("try_$try")
done
echo "All tries passed."
