"""A program written against a release keeps working: names may be added, and none may go."""

import json
from pathlib import Path

import interface
import pytest

RELEASES = sorted((Path(__file__).parents[1] / "stored").glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def accepts_all_calls(new, old):
    """Tell whether each old parameter keeps its name, place and default, and no new one is due."""
    by_name = {name: (kind, default) for name, kind, default in new}
    for place, (name, kind, default) in enumerate(old):
        if name not in by_name or default not in (None, by_name[name][1]):
            return False
        if "POSITIONAL" in kind and [p[:2] for p in new[place : place + 1]] != [[name, kind]]:
            return False
    added = [p for p in new if p[0] not in [name for name, *_ in old]]
    return all(default is not None or kind.startswith("VAR_") for _, kind, default in added)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ([["a", "POSITIONAL_OR_KEYWORD", None], ["b", "KEYWORD_ONLY", "1"]], True),
        ([["a", "POSITIONAL_OR_KEYWORD", "0"], ["b", "POSITIONAL_OR_KEYWORD", "1"]], True),
        ([["a", "POSITIONAL_OR_KEYWORD", None]], False),
        ([["a", "POSITIONAL_OR_KEYWORD", None], ["b", "KEYWORD_ONLY", "2"]], False),
        ([["a", "KEYWORD_ONLY", None], ["b", "KEYWORD_ONLY", "1"]], False),
        ([["b", "POSITIONAL_OR_KEYWORD", "1"], ["a", "POSITIONAL_OR_KEYWORD", "0"]], False),
    ],
)
def test_the_comparison_of_signatures(new, accepted):
    old = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "KEYWORD_ONLY", "1"]]
    assert accepts_all_calls(new, old) == accepted
    assert not accepts_all_calls([*new, ["c", "KEYWORD_ONLY", None]], old)


def test_signatures(released):
    now = interface.signatures()
    assert set(released["signatures"]) <= set(now)
    assert [
        n for n, old in released["signatures"].items() if not accepts_all_calls(now[n], old)
    ] == []


def test_flags(released):
    now = set(interface.flags())
    # A positional argument that takes one or more values still takes one.
    now |= {flag.replace(" +", " None") for flag in now if "-" not in flag}
    assert set(released["flags"]) <= now


def test_logged_names(released):
    assert set(released["logged"]) <= set(interface.logged_names())


@pytest.mark.filterwarnings("ignore::UserWarning")  # that the runs are short
def test_columns(tmp_path, no_pictures):
    now = interface.columns(tmp_path)
    for release in RELEASES:
        for name, columns in json.loads(release.read_text())["columns"].items():
            assert set(columns) <= set(now[name]), (release, name)
