"""Pages that are one file and need nothing else. All text that goes in stays text."""

import base64
import html
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any, Self

from matplotlib.figure import Figure

from ... import __version__
from ..._io import replacing, writing_to

_SCRIPTS = ("picture.js", "scene.js", "chart.js", "player.js")


class Page:
    """A web page in one file, as `play` returns it. A notebook shows it, and `save` writes it."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._parts: list[str] = []
        self._players = 0

    def _add_text(self, text: str, heading: str = "") -> Self:
        """Add a paragraph, below a heading if there is one."""
        self._parts += [_element(tag, x) for tag, x in (("h2", heading), ("p", text)) if x]
        return self

    def _add_facts(self, facts: Mapping[str, str]) -> Self:
        """Add names with their values."""
        rows = (_element("dt", name) + _element("dd", text) for name, text in facts.items())
        self._parts += ["<dl>", *rows, "</dl>"]
        return self

    def _add_list(self, items: Iterable[str]) -> Self:
        """Add a list."""
        self._parts += ["<ul>", *(_element("li", item) for item in items), "</ul>"]
        return self

    @contextmanager
    def _within(self, tag: str, classes: str = "") -> Iterator[None]:
        """Put what is added meanwhile into an element, which page.css lays out by its classes."""
        self._parts.append(f'<{tag} class="{classes}">')
        yield
        self._parts.append(f"</{tag}>")

    def _add_figure(self, figure: Figure | bytes, description: str) -> Self:
        """Add a figure or a PNG file's bytes, with a description for those who cannot see it."""
        if isinstance(figure, Figure):
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
            figure = image.getvalue()
        source = "data:image/png;base64," + base64.b64encode(figure).decode()
        self._parts.append(f'<img src="{source}" alt="{html.escape(description)}">')
        return self

    def _add_player(self, data: Mapping[str, Any]) -> None:
        text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        script = f'<script type="application/json">{text}</script>'
        self._parts.append(f'<div class="player">{script}</div>')
        self._players += 1

    def save(self, path: str | os.PathLike) -> Path:
        """Write the page to a file, and return that file's path."""
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with writing_to(Path(path).parent), replacing(Path(path)) as partial:
            partial.write_bytes(self._whole())
        return Path(path)

    def __repr__(self) -> str:
        return f"The page {self.title!r}. A notebook shows it, and save(path) writes it."

    def _repr_html_(self) -> str:
        # In a frame of its own, its script and style cannot meet those of the notebook.
        return (
            f'<iframe title="{html.escape(self.title)}" sandbox="allow-scripts" width="100%" '
            f'height="{820 if self._players < 2 else 1300}" style="border: 0" '
            f'srcdoc="{html.escape(self._text(self._parts))}"></iframe>'
        )

    def _whole(self) -> bytes:
        footer = _element("p", f"Made by hoomd_spinvel {__version__}.")
        text = self._text([_element("h1", self.title), *self._parts, footer])
        return text.encode(errors="replace")

    def _text(self, parts: list[str]) -> str:
        if self._players:
            # The script makes the controls, so a page from the pickle of a release gets today's.
            parts = [*parts, _asset("player.html"), "<script>", *map(_asset, _SCRIPTS), "</script>"]
        return Template(_asset("page.html")).substitute(
            title=html.escape(self.title), style=_asset("page.css"), body="\n".join(parts)
        )


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text("utf-8")
