"""Fills in the reference pages. A comment such as `<!-- generated: terms -->` marks the place in a page."""

from __future__ import annotations

import inspect
import re
from typing import Any

from ontology_terms import ontology_terms
from sphinx.application import Sphinx

from ontomarket import cli, engine

_MARK = re.compile(r"^<!-- generated: (\w+) -->$", re.MULTILINE)


def _restructured_text(*lines: str) -> str:
    return "\n".join(["```{eval-rst}", *lines, "```", ""])


def commands() -> str:
    """Return the help of every command, in the order in which `ontomarket --help` lists them."""
    directive = (".. click:: ontomarket.cli:commands", "   :prog: ontomarket", "   :nested: full")
    return _restructured_text(*directive, f"   :commands: {', '.join(cli.commands.commands)}")


def api() -> str:
    """Return the signature and the docstring of every public name."""
    functions, classes = ["## Functions\n"], ["## Classes\n"]
    for name in engine.__all__:
        if inspect.isclass(getattr(engine, name)):
            directive = f".. autoclass:: ontomarket.engine.{name}"
            classes.append(_restructured_text(directive, "   :members:", "   :undoc-members:"))
        else:
            functions.append(_restructured_text(f".. autofunction:: ontomarket.engine.{name}"))
    return "\n".join([*functions, *classes])


_GENERATORS = {"commands": commands, "api": api, "terms": ontology_terms}


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = _MARK.sub(lambda mark: _GENERATORS[mark[1]](), source[0])


def mend_signature(*event: Any) -> tuple[str | None, str | None]:
    """Write a dataclass's default `<factory>` as `...`, since Sphinx parses a signature as Python."""
    signature, returns = event[-2:]
    return signature and signature.replace("<factory>", "..."), returns


def setup(app: Sphinx) -> None:
    # Each term so gets an anchor that keeps its case, an entry in the search, and checked links.
    app.add_object_type("iri", "iri", objname="ontology term")
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-signature", mend_signature)
