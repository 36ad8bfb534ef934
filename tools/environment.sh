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

# with_progress COMMAND...: as `quietly`, but it shows the time and the command's latest line. On a
# terminal that is renewed each second, and elsewhere it is printed now and then.
with_progress() {
    local log status=0
    log=$(mktemp)
    follow "$log" >&2 &
    "$@" >"$log" 2>&1 || status=$?
    [ "$status" = 0 ] || cat "$log" >&2
    rm "$log" && wait $!
    return "$status"
}

# follow LOG: until that file is removed, or the script has ended.
follow() {
    local start=$SECONDS next=10 line
    while sleep 0.2 && [ -e "$1" ] && kill -0 $$ 2>/dev/null; do
        line=$(tr '\r' '\n' <"$1" | sed -n '/[[:alpha:]]/s/^[ *-]*//p' | tail -n 1) || true
        line=$(printf '%4d s  %.70s' $((SECONDS - start)) "$line")
        if [ -t 1 ]; then
            printf '\r\033[K%s' "$line"
        elif [ $((SECONDS - start)) -ge "$next" ]; then
            echo "$line" && next=$((next + 10))
        fi
    done 2>/dev/null
    if [ -e "$1" ]; then # the script was interrupted, and the line is the user's again
        rm -f "$1"
    elif [ -t 1 ]; then
        printf '\r\033[K'
    fi
}

# listed_in FILE INDENT: the packages of an environment file that are indented so far, for xargs -0.
listed_in() { sed -n "/^dependencies:/,\$ s/^ \{$2\}- \(.*[^:]\)\$/\1/p" "$1" | tr '\n' '\0'; }

# install_packages create|install PREFIX FILE
# Some versions of `conda env create` ignore the file's `nodefaults`, so the file is read here.
install_packages() {
    local tool
    if ! tool=$(command -v micromamba || command -v mamba || command -v conda); then
        python3 -u "$root/tools/bootstrap.py" "$2" "$3"
        return
    fi
    listed_in "$3" 2 |
        xargs -0 "$tool" "$1" --yes --prefix "$2" --override-channels --channel conda-forge &&
        listed_in "$3" 6 | xargs -0 -r "$2/bin/python" -m pip install
}

# create_environment PREFIX FILE
create_environment() {
    if grep -q 'hoomd .*gpu' "$2"; then check_driver; fi
    echo "Installing packages into $1 (a few minutes at most) ..."
    rm -rf "$1"
    with_progress install_packages create "$1" "$2"
}

# complete_environment PREFIX FILE
complete_environment() {
    echo "Adding the packages that the demo does not need (a few minutes at most) ..."
    with_progress install_packages install "$1" "$2"
}

# require_environment PREFIX FILE: makes it again if the file changed or the folder was moved.
require_environment() {
    [ -d "$1/conda-meta" ] || [ ! -s "$1.stamp" ] || : >"$1.stamp"
    unless_done "$1.stamp" "$1 $(cksum <"$2")" create_environment "$1" "$2"
}

# require_demo_environment PREFIX: the first part of environment.yml.
require_demo_environment() {
    local part
    part=$(mktemp)
    sed '/# The demo needs nothing below/,$d' "$root/environment.yml" >"$part"
    require_environment "$1" "$part"
    rm "$part"
}

# require_whole_environment PREFIX: adds the rest to that part, and keeps the folder of the build.
require_whole_environment() {
    local file=$root/environment.yml
    require_demo_environment "$1"
    unless_done "$1/complete.stamp" "$(cksum <"$file")" complete_environment "$1" "$file"
}

# Refuses a driver that cannot run conda's GPU build of HOOMD. That holds code for sm_80, which any
# driver for CUDA 12 runs on a card of that generation. For a newer card the driver must compile it.
check_driver() {
    local version=${CONDA_OVERRIDE_CUDA:-} cards=""
    if [ -z "$version" ]; then
        version=$(nvidia-smi 2>/dev/null | sed -n 's/.*CUDA Version: *\([0-9.]*\).*/\1/p') || true
        cards=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null) || true
    fi
    local needed=12.0
    if grep -Eq '^(9|[0-9]{2})\.' <<<"$cards"; then needed=12.9; fi
    local own_build="or build HOOMD with that machine's CUDA and set SPINVEL_PREFIX."
    if [ -z "$version" ]; then
        echo "There is no NVIDIA driver here. On a login node, set CONDA_OVERRIDE_CUDA to the" \
            "CUDA version that nvidia-smi prints on the nodes with GPUs." >&2
        return 1
    elif [ -n "$cards" ] && ! grep -qv '^[1-7]\.' <<<"$cards"; then
        echo "conda's HOOMD needs a card of compute capability 8.0 or more. Use one, $own_build" >&2
        return 1
    elif is_older "$version" "$needed"; then
        echo "The driver is for CUDA $version, which is too old for conda's HOOMD on this card." \
            "Have it updated to one for CUDA 12.9, $own_build" >&2
        return 1
    elif is_older "$version" 12.9; then
        echo "With a driver for CUDA $version, conda's HOOMD runs only on cards of compute" \
            "capability 8.x, such as the A100." >&2
    fi
}

is_older() { ! printf '%s\n' "$2" "$1" | sort -C -t. -k1,1n -k2,2n; }

# require_cuda_environment PREFIX cpu|gpu: the same with CUDA, and with that build of HOOMD.
# CUDA 13 does not compile HOOMD's HIP headers, and CUDA 12 needs GCC 14 or older.
require_cuda_environment() {
    local toolchain=(cuda-version=12.9 cuda-nvcc cuda-cudart-dev cuda-profiler-api cuda-nvrtc-dev
        libcufft-dev libcusolver-dev libcusparse-dev gxx=14)
    mkdir -p "$(dirname "$1")"
    { sed "s/\*cpu\*/*$2*/" "$root/environment.yml" && printf '  - %s\n' "${toolchain[@]}"; } >"$1.$$"
    mv "$1.$$" "$1.yml"
    require_environment "$1" "$1.yml"
}

# Prints the widest instruction set of this processor that the plugin has loops for.
best_isa() {
    local flags
    flags=$(grep -s -m 1 '^flags' /proc/cpuinfo | tr ' ' '\n') || true
    if [ "$(grep -cxE 'avx512(f|cd|dq|vl)' <<<"$flags")" = 4 ]; then
        echo avx512
    elif [ "$(grep -cxE 'avx2|fma' <<<"$flags")" = 2 ]; then
        echo avx2
    else
        echo two_wide
    fi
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
