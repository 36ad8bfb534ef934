"""The reference and the page of commands are complete, and editors know what they list."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hoomd_spinvel as sv
from hoomd_spinvel.cli import main

ROOT = Path(__file__).parents[2]
MODULES = [name for name in dir(sv) if inspect.ismodule(getattr(sv, name))]
PUBLIC = {
    f"{module}.{name}": getattr(getattr(sv, module), name)
    for module in MODULES
    for name in getattr(sv, module).__all__
}


def test_the_reference_lists_each_name_once_with_its_summary():
    text = (ROOT / "docs/reference.md").read_text()
    rows = re.findall(r"^\| \[`([\w.]+)`\]\(\.\./(\S+)\) \| (.+) \|$", text, re.M)
    listed = PUBLIC | dict(Error=sv.Error)
    assert sorted(name for name, *_ in rows) == sorted(listed)
    for name, path, summary in rows:
        assert summary == inspect.getdoc(listed[name]).splitlines()[0]
        definition = rf"^(class|def) {name.rpartition('.')[2]}\b"
        assert re.search(definition, (ROOT / path).read_text(), re.M), name


def test_each_function_has_an_example_and_describes_its_arguments():
    for name, function in PUBLIC.items():
        if inspect.isfunction(function):
            assert ">>>" in function.__doc__, name
            for argument in inspect.signature(function).parameters:
                assert re.search(rf"\b{argument}\b", function.__doc__), (name, argument)


@pytest.mark.parametrize("command", ["", "anneal", "analyze", "sweep", "reproduce", "check"])
def test_the_page_of_commands_has_the_present_help(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "90")
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    words = " ".join((ROOT / "docs/commands.md").read_text().split())
    assert f"--help {' '.join(capsys.readouterr().out.split())} ```" in words


def test_a_script_in_any_folder_gets_the_package_that_is_tested(tmp_path):
    """And not a copy that an edit of the checkout would leave as it is."""
    script = "import hoomd_spinvel as sv; print(sv.integrate.__file__)"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert Path(found.strip()).samefile(sv.integrate.__file__)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("sv.", {*MODULES, "Integrator"}),
        ("sv.studies.", set(sv.studies.__all__)),
        ("sv.analysis.radial_distribution(path, ", {"r_max=", "select=", "types="}),
        ("sv.protocols.Sampling(", {"moves=", "sample_steps="}),
    ],
)
def test_an_editor_completes_names_and_options(typed, expected, tmp_path):
    jedi = pytest.importorskip("jedi")
    script = jedi.Script(f"import hoomd_spinvel as sv\n{typed}", project=jedi.Project(tmp_path))
    assert expected <= {completion.name for completion in script.complete()}
