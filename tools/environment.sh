# Makes and activates conda environments. Sourced by ./run and the checks, which set $root.

checksum() { printf %s "$1" | cksum | cut -d' ' -f1; }

# Where an environment goes: in the checkout, unless that has a space in its path, which conda's
# compilers and scripts do not survive.
place_for() {
    case "$root" in
        *[[:space:]]*) echo "${XDG_CACHE_HOME:-$HOME/.cache}/hoomd_spinvel/$(checksum "$root")/$1" ;;
        *) echo "$root/$1" ;;
    esac
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { printf '%s\n' "$output" >&2 && return 1; }
}

# unless_done STAMP VALUE COMMAND...: runs the command unless the file STAMP holds VALUE.
# Of several callers at once, such as the ranks of an MPI job, one works and the others wait.
unless_done() {
    local stamp=$1 value=$2
    shift 2
    [ "$(cat "$stamp" 2>/dev/null)" = "$value" ] && return
    mkdir -p "$(dirname "$stamp")"
    (
        if command -v flock >/dev/null; then flock 9 || true; fi
        [ "$(cat "$stamp" 2>/dev/null)" = "$value" ] && exit
        : >"$stamp"
        "$@" </dev/null 9>&-
        echo "$value" >"$stamp"
    ) >&2 9>>"$stamp"
}

# create_environment PREFIX FILE
create_environment() {
    echo "Installing $(basename "$2") into $1 (a few minutes at most) ..."
    rm -rf "$1"
    if command -v micromamba >/dev/null; then
        quietly micromamba create --yes --prefix "$1" --file "$2"
    elif command -v mamba >/dev/null; then
        quietly mamba env create --yes --prefix "$1" --file "$2"
    elif command -v conda >/dev/null; then
        quietly conda env create --prefix "$1" --file "$2"
    else
        python3 "$root/tools/bootstrap.py" "$1" "$2"
    fi
}

# require_environment PREFIX FILE: makes it again if the file changed or the folder was moved.
require_environment() {
    [ -d "$1/conda-meta" ] || [ ! -s "$1.stamp" ] || : >"$1.stamp"
    unless_done "$1.stamp" "$1 $(cksum <"$2")" create_environment "$1" "$2"
}

# require_cuda_environment PREFIX cpu|gpu: the same with CUDA, and with that build of HOOMD.
# CUDA 13 does not compile HOOMD's HIP headers, and CUDA 12 needs GCC 14 or older.
require_cuda_environment() {
    local toolchain=(cuda-version=12.9 cuda-nvcc cuda-cudart-dev cuda-profiler-api cuda-nvrtc-dev
        libcufft-dev libcusolver-dev libcusparse-dev gxx=14)
    mkdir -p "$(dirname "$1")"
    { sed "s/\*cpu\*/*$2*/" "$root/environment.yml" && printf '  - %s\n' "${toolchain[@]}"; } >"$1.$$"
    mv "$1.$$" "$1.yml"
    # A cluster's login node has no driver, from which conda would learn the version.
    CONDA_OVERRIDE_CUDA=${CONDA_OVERRIDE_CUDA:-12.9} require_environment "$1" "$1.yml"
}

# Sets the variables that the environment's compilers need.
activate() {
    export PATH="$1/bin:$PATH" CONDA_PREFIX="$1"
    local script
    set +eu
    for script in "$1"/etc/conda/activate.d/*.sh; do
        [ -f "$script" ] && source "$script" >/dev/null
    done
    set -eu
}
