"""Gives a result as a pandas data frame, or as an rdflib graph."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, get_args, get_type_hints

from ..errors import UsageError
from ..results import Result
from . import fields, tables
from .formats import TABLES, require

if TYPE_CHECKING:
    import pandas
    import rdflib


def data_frame(result: Result, table: str) -> pandas.DataFrame:
    """Return a table with the columns of its CSV. Figures are floats, and a missing one is NaN."""
    require(str(table), TABLES, "table")
    try:
        import pandas
    except ImportError as error:
        mend = 'Install the extra with pip install "ontomarket[pandas]".'
        raise UsageError("to_pandas needs pandas, which is not installed.", mend) from error
    header, rows = tables.flat(result, table)
    frame = pandas.DataFrame(rows, columns=header)
    kind = fields.KINDS[table.removeprefix("total_")]
    types = get_type_hints(kind)
    for key, attribute in zip(fields.keys(kind), fields.attributes(kind), strict=True):
        stated = types.get(attribute, bool)  # The one field that is a property is a link's `full`.
        if Fraction in (stated, *get_args(stated)):
            frame[key] = frame[key].astype(float)
        elif stated is bool:
            frame[key] = frame[key] == "yes"
    return frame


def rdflib_graph(result: Result) -> rdflib.Graph:
    """Return the graph that the format "turtle" writes."""
    import rdflib

    from .emr import results_rdf

    return rdflib.Graph().parse(data=results_rdf(result, "turtle"), format="turtle")
