"""What the installation says of a driver or a HOOMD that does not fit. Both are stand-ins here."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAKE_ENVIRONMENT = 'mkdir -p "$4/conda-meta" "$4/bin"; ln -sf /bin/true "$4/bin/python"'


def write_program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def install_for_gpu(folder, driver, card, **variables):
    """Return the process, and what conda was told of the driver, or None if it was not called."""
    told = folder / "told"
    tell = f'printf %s "$CONDA_OVERRIDE_CUDA" > "{told}"'
    write_program(folder / "micromamba", f"{tell}; {MAKE_ENVIRONMENT}")
    answer = f'if [ $# = 0 ]; then echo "| CUDA Version: {driver} |"; else echo {card}; fi'
    write_program(folder / "nvidia-smi", answer if driver else "exit 9")
    script = (
        'set -euo pipefail; root=$1; . "$1/tools/environment.sh"; require_cuda_environment "$2" gpu'
    )
    done = subprocess.run(
        ["bash", "-c", script, "bash", ROOT, folder / "env"],
        env=dict(PATH=f"{folder}:{os.environ['PATH']}", **variables),
        capture_output=True,
        text=True,
    )
    return done, told.read_text() if told.exists() else None


@pytest.mark.parametrize(
    ("driver", "card"), [("12.9", "9.0"), ("13.0", "12.0"), ("12.10", "10.0"), ("12.2", "8.6")]
)
def test_conda_is_left_to_find_the_driver(tmp_path, driver, card):
    done, told = install_for_gpu(tmp_path, driver, card)
    assert (done.returncode, told) == (0, "")


@pytest.mark.parametrize(
    ("driver", "card", "message"),
    [
        ("11.8", "8.0", "CUDA 11.8, which is too old"),
        ("12.2", "9.0", "CUDA 12.2, which is too old"),
        ("12.8", "12.0", "CUDA 12.8, which is too old"),
        ("12.9", "7.0", "compute capability 8.0 or more"),
        (None, None, "set CONDA_OVERRIDE_CUDA"),
    ],
)
def test_a_driver_that_cannot_run_hoomd_is_refused(tmp_path, driver, card, message):
    done, told = install_for_gpu(tmp_path, driver, card)
    assert done.returncode != 0 and message in done.stderr and told is None


def test_on_a_login_node_conda_is_told_what_the_user_says(tmp_path):
    done, told = install_for_gpu(tmp_path, None, None, CONDA_OVERRIDE_CUDA="12.4")
    assert (done.returncode, told) == (0, "12.4")
    assert "only on cards of compute capability 8.x" in done.stderr


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
@pytest.mark.parametrize(
    ("version", "options", "message"),
    [
        ("6.1.1", [], "HOOMD 6.1.1 is too old"),
        ("7.3.0", [], "HOOMD 7.3.0 is too new"),
        ("8.0.0", [], "HOOMD 8.0.0 is too new"),
        ("8.0.0", ["-DSPINVEL_NEWER_HOOMD=ON"], "the stand-in was loaded"),
        ("7.0.1", [], "the stand-in was loaded"),
    ],
)
def test_a_hoomd_that_is_too_old_or_too_new(tmp_path, version, options, message):
    (tmp_path / "hoomd-config.cmake").write_text('message(FATAL_ERROR "the stand-in was loaded")')
    (tmp_path / "hoomd-config-version.cmake").write_text(f'set(PACKAGE_VERSION "{version}")')
    command = ["cmake", "-S", ROOT, "-B", tmp_path / "build", f"-DHOOMD_DIR={tmp_path}", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0 and message in done.stderr


def in_bash(folder, script):
    """Run functions of tools/environment.sh beside a micromamba that notes what it is asked."""
    write_program(folder / "micromamba", f'echo "$@" >> "{folder}/asked"; {MAKE_ENVIRONMENT}')
    script = f'set -euo pipefail; root=$1; env=$2; . "$1/tools/environment.sh"; {script}'
    return subprocess.run(
        ["bash", "-c", script, "bash", ROOT, folder / "env"],
        env=dict(PATH=f"{folder}:{os.environ['PATH']}"),
        capture_output=True,
        text=True,
    )


def test_the_demo_installs_its_part_and_the_tests_add_the_rest_once(tmp_path):
    demo, whole = 'require_demo_environment "$env"; ', 'require_whole_environment "$env"; '
    done = in_bash(tmp_path, f'{demo} touch "$env/build"; {whole} {demo} {whole}')
    assert (done.returncode, done.stdout) == (0, "") and (tmp_path / "env/build").exists()
    first, second = (line.split() for line in (tmp_path / "asked").read_text().splitlines())
    assert (first[0], second[0]) == ("create", "install") and {"hoomd", "cmake"} <= set(first)
    assert {"pytest", "sphinx", "openmpi", "pandas"} <= set(second) - set(first)


def test_a_step_that_fails_shows_its_output_and_keeps_its_status(tmp_path):
    done = in_bash(tmp_path, "with_progress sh -c 'echo the cause; exit 3'")
    assert (done.returncode, done.stdout, done.stderr) == (3, "", "the cause\n")
