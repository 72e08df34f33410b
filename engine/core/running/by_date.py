"""Split the input by date, if users' axioms, shapes and rules are of forms that let no date affect another.

The bundled knowledge never looks from one date into another.
"""

from __future__ import annotations

from collections.abc import Collection

from ...inputs.assembly.merge import Inputs, split_by_date
from ...inputs.settings import SettingCatalog
from ...inputs.table_rows import column
from ...semantic.rdf.terms import Term
from ..knowledge.knowledge import Knowledge
from .date_reach import DateReach
from .history import Sequel
from .parts import WHOLE_RUN, RunPart


def inputs_by_date(
    inputs: Inputs,
    knowledge: Knowledge,
    settings: SettingCatalog,
    left_out: Collection[Term] = (),
    part: RunPart = WHOLE_RUN,
) -> list[tuple[Inputs, Sequel | None]]:
    """Return the input of each date with what follows it, in order, or else the whole input as one part."""
    by_date = split_by_date(inputs, knowledge, settings, left_out)
    dates = [each.chosen_rows for each in by_date.values()]
    if len(dates) < 2:
        return [(inputs, part.sequel)]
    # The retailer settles every player in every session, if any session has readings.
    with_readings = {any(rows for table, rows in each.items() if table.kind == "profiles") for each in dates}
    columns = {column for table in dates[0] for column in table.columns}
    if len(with_readings) > 1 or not DateReach(knowledge, columns).keeps_dates_apart():
        return [(inputs, part.sequel)]
    parts: list[tuple[Inputs, Sequel | None]] = []
    sequel = part.sequel
    for date, own in reversed([each for each in by_date.items() if part.has(each[0])]):
        parts.append((own, sequel))
        names = frozenset[str]().union(*(column(rows, "player") for rows in own.chosen_rows.values()))
        sequel = Sequel(date, names.union(sequel.players if sequel else ()))
    return parts[::-1]
