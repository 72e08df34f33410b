"""Lets Sphinx build pages that are written as plain Markdown, so that they also read well unbuilt."""

from __future__ import annotations

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx_immaterial.mermaid_diagrams import MermaidDirective

_SECTION = re.compile(r"^## (.+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
_LISTED_PAGE = re.compile(r"^\| \[([^]]+)\]\(([\w-]+)\.md\)", re.MULTILINE)
_LINK_OUT_OF_DOCS = re.compile(r"\[([^]]+)\]\((\.\./[^)#]*)[^)]*\)")


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the site's navigation from the index. Each section lists the pages that begin its table's rows."""
    if page != app.config.root_doc:
        return
    for caption, section in _SECTION.findall(source[0]):
        entries = "".join(f"{title} <{name}>\n" for title, name in _LISTED_PAGE.findall(section))
        if entries:
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"


def link_to_repository_files(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn a link to a file outside `docs/` into a download. A folder cannot be one, so its path is shown."""

    def rewritten(link: re.Match[str]) -> str:
        text, target = link.groups()
        if Path(app.srcdir, target).is_dir():
            return f"{text} (`{target.removeprefix('../')}` in the repository)"
        return f"[{text}](path:{target})"

    source[0] = _LINK_OUT_OF_DOCS.sub(rewritten, source[0])


def setup(app: Sphinx) -> None:
    app.add_directive("mermaid", MermaidDirective)
    app.connect("source-read", add_navigation)
    app.connect("source-read", link_to_repository_files)
