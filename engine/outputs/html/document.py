"""The HTML file: its style, plotly.js, the page's script and its content, all inline."""

from __future__ import annotations

import base64
import gzip
import hashlib
import html
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

from ...common import words
from ...records.results import Result
from ..comparisons import Comparison
from ..terminal import title
from . import content

_SCRIPTS = (
    *("text", "elements", "table", "figure", "periods"),
    *("curves", "prices", "players", "firings", "orders", "placement", "network"),
    *("limits", "search", "bills", "devices"),
    *("result", "comparison", "main"),
)
"""Joined in this order, they are one module."""


def result_page(result: Result) -> bytes:
    sessions = result.sessions
    name = title(sessions[0]) if len(sessions) == 1 else words.counted(len(sessions), "session")
    return _page("Market results" if name == "Session" else name, content.of_result(result))


def comparison_page(comparison: Comparison) -> bytes:
    name = f"Comparison of {words.counted(len(comparison.variants), 'variant')}"
    return _page(name, content.of_comparison(comparison))


def _page(name: str, shown: Mapping[str, Any]) -> bytes:
    from plotly.offline import get_plotlyjs

    library, script = get_plotlyjs(), "\n".join(asset(f"{each}.js") for each in _SCRIPTS)
    page = Template(asset("page.html")).substitute(
        title=html.escape(name),
        hashes=f"{_hash(library)} {_hash(script)}",
        style=asset("page.css"),
        content=_packed(shown),
        library=library,
        script=script,
    )
    return page.encode()


def asset(name: str, package: str = __package__) -> str:
    return (files(package) / "assets" / name).read_text(encoding="utf-8")


def _hash(script: str) -> str:
    """Return the hash by which the Content-Security-Policy allows an inline script."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _packed(shown: Mapping[str, Any]) -> str:
    """Compressed JSON in Base64, which no name in it can turn into markup."""
    text = json.dumps(shown, default=content.plain, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
