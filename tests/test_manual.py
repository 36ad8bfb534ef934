"""The pages read rightly on GitHub, and what they copy is up to date."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_plain_markdown_whose_links_and_copies_hold(page):
    text = page.read_text()
    assert not re.findall(r"```\{|\{[\w:]+\}`", text)
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), f"{target}#{anchor}"
    for name, copy in re.findall(r"<!-- (\S+) -->\n```\w+\n(.*?)```", text, re.S):
        assert copy == (ROOT / name).read_text(), name


def test_the_front_pages_lead_to_every_page():
    pages = {page.name for page in ROOT.glob("docs/*.md")} - {"index.md"}
    for front in ("README.md", "docs/index.md"):
        assert pages <= set(re.findall(r"(\w+\.md)[)#]", (ROOT / front).read_text())), front


@pytest.mark.parametrize("name", ["CITATION.cff", "conda/recipe.yaml"])
def test_the_version_is_the_same_everywhere(name):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"version: {version}\n" in (ROOT / name).read_text()
