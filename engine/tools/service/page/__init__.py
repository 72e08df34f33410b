"""The members' page: plain files, which use the result page's parts and load nothing from elsewhere."""

from __future__ import annotations

from functools import cache, partial

from ....outputs.html.document import asset

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_SHARED_SCRIPTS = ("text", "elements", "table")
_SCRIPTS = ("requests", "parts", "bidding", "sessions", "bills", "readings", "main")
"""Joined in this order, the scripts are one module."""


@cache
def page_files() -> dict[str, tuple[str, str]]:
    """Return each file's content and media type by its path."""
    own = partial(asset, package=__name__)
    scripts = [*(asset(f"{each}.js") for each in _SHARED_SCRIPTS), *(own(f"{each}.js") for each in _SCRIPTS)]
    return {
        "/": (own("page.html"), "text/html"),
        "/page.css": (asset("page.css") + own("page.css"), "text/css"),
        "/page.js": ("\n".join(scripts), "text/javascript"),
    }
