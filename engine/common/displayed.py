"""Gives a large record a short `repr`, and tables in Jupyter."""

from __future__ import annotations


class Displayed:
    """A base for dataclasses that are made with `repr=False`. The writer is loaded when it is first needed."""

    def __repr__(self) -> str:
        from ..outputs.notebook import summary

        return f"<{type(self).__name__}: {summary(self)}>"

    def _repr_html_(self) -> str:
        from ..outputs.notebook import html

        return html(self)
