"""Make or complete a conda environment where no conda tool is installed, with py-rattler from PyPI.

Usage: python3 bootstrap.py PREFIX FILE
"""

import asyncio
import importlib.util
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path


def fetch_rattler(folder: Path) -> None:
    """Install it into a temporary folder, and leave the system's Python as it is."""
    python = sys.executable
    if not importlib.util.find_spec("pip"):
        if not importlib.util.find_spec("ensurepip"):
            sys.exit("This python3 has neither pip nor venv. Install one of them, or micromamba.")
        venv.create(folder / "venv", with_pip=True)
        python = str(folder / "venv/bin/python")
    install = [python, "-m", "pip", "install", "--quiet", "--target", str(folder / "site")]
    subprocess.run([*install, "py-rattler>=0.20,<0.29"], check=True)
    sys.path.insert(0, str(folder / "site"))


async def create(prefix: str, specs: list[str]) -> None:
    """Solve and install."""
    import rattler

    print("Choosing the packages")
    records = await rattler.solve(
        ["conda-forge"], specs, virtual_packages=rattler.VirtualPackage.detect()
    )
    print(f"Downloading and linking {len(records)} packages")
    await rattler.install(records, prefix, show_progress=False)


if __name__ == "__main__":
    prefix, listed = sys.argv[1], Path(sys.argv[2]).read_text().partition("dependencies:")[2]
    from_conda, from_pip = (re.findall(rf"^ {{{n}}}- (.*[^:\s])$", listed, re.M) for n in (2, 6))
    with tempfile.TemporaryDirectory() as scratch:
        fetch_rattler(Path(scratch))
        asyncio.run(create(prefix, from_conda))
    if from_pip:
        subprocess.run([f"{prefix}/bin/python", "-m", "pip", "install", *from_pip], check=True)
