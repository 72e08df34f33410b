"""Markets that may serve as a new class's examples: its parent's own, or a small one of ours.

In the template `bids.csv`, supply covers demand in the first period, and runs short in the second.
In `readings.csv`, Roof exports at noon, less than Shop and Flat import. Farm covers its own load.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ....common.errors import ReadError
from ....core.knowledge.rules import BEST, BILLING, CHARGING, PRICING, SCHEDULE, SEARCHES, Rule
from ....inputs import sources
from ....inputs.documents import RdfDocument, Row, Table
from ....inputs.table_kinds import TEXT_COLUMNS, column_key
from ....outputs.columns import Cell
from ....outputs.rdf_syntax import serialize
from ....outputs.sheets import delimited
from ....semantic.owl.bare_names import prevailing
from ....semantic.rdf import numbers
from ....semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ....semantic.rdf.terms import Term, literal, local_name, namespace, text
from ..example_runs import example_folders
from ..expectations import EXPECTED, read_expectation
from ..hierarchy import KINDS
from .plans import FIGURES, LIMIT, Plan
from .templating import filled

_FIGURES_OF_ROOF = {"energy": Fraction(2), "price": Fraction("0.1"), "money": Fraction("0.2")}
_VALUES: dict[str, Cell] = {
    **dict.fromkeys(("energy", "money", "number", "integer", "emo:Period"), 1),
    "price": Fraction("0.1"),
    "text": "any",
    "boolean": "true",
    "emo:Player": "Farm",
}


class Sample(NamedTuple):
    files: Mapping[str, bytes]
    market: str | None
    settings: Mapping[str, str]


def samples(plan: Plan, scope: str) -> Iterator[Sample]:
    """Yield candidate markets, the likeliest first. Only a run can tell whether the rule fires in one."""
    if scope == PRICING:
        yield Sample({"bids.csv": filled("bids.csv", {}, [PRICING]).encode()}, None, {"pricing": plan.name})
        return
    parent = plan.rules[scope]
    search = {"search": BEST} if parent and plan.needs_best(parent) else {}
    if parent is not None:
        for sample in _parent_examples(plan, parent):
            others = {name: value for name, value in sample.settings.items() if name != "search"}
            yield sample._replace(settings=others | search)
    # Any limit but a cap needs this pricing.
    needs_marginal = plan.states_limits(scope) and bool(parent or plan.is_floor)
    settings = search | ({"pricing": "Marginal"} if needs_marginal else {})
    offers = "readings.csv" if scope in (BILLING, SCHEDULE) or plan.is_key else "bids.csv"
    period = {"period": 1} if scope == "period" else {}
    for market in _markets(plan):
        for player, values in _holders(plan, scope):
            cells: dict[str, Cell] = {"player": player, "constraint": _class_name(plan), **period}
            cells |= {**_defaults(plan, {}), **values}
            table = delimited(list(cells), [list(cells.values())])
            yield Sample({offers: filled(offers, {}).encode(), "constraints.csv": table}, market, settings)


def _holders(plan: Plan, scope: str) -> Iterator[tuple[str, Mapping[str, Cell]]]:
    """Yield who holds the constraint, and its figures: a bound that is broken and one that is met, then others."""
    if plan.is_key:
        yield "", {}
        return
    if scope == SCHEDULE:
        yield "Roof", {}
    elif scope in CHARGING:
        # Roof and Shop trade, and Farm does not.
        yield from ((player, {}) for player in ("Roof", "Shop", "Farm"))
    elif plan.rules[scope] is None and (limit := plan.bound):
        met = _FIGURES_OF_ROOF[FIGURES[limit.kind]]
        broken, loose = (met * 2, met / 2) if plan.is_floor else (met / 2, met * 2)
        yield from (("Roof", {limit.name: value}) for value in (broken, loose if plan.form == LIMIT else met))
    figures = [each for each in plan.inherited if each.kind in FIGURES]
    for player, value in itertools.product(("Roof", "Shop"), (Fraction("0.01"), Fraction(100))):
        yield player, {each.name: math.ceil(value) if each.kind == "integer" else value for each in figures}


def _markets(plan: Plan) -> list[str | None]:
    """Find the market types described beside a class above the new one, followed by the default."""
    homes = {
        namespace(kind) for kind in plan.hierarchy.above[plan.parent] if kind not in LMO and kind not in OM
    }
    named = plan.hierarchy.knowledge.ontology.graph.pairs(OM.marketName)
    return [*(text(name) for kind, name in named if namespace(kind) in homes), None]


def _class_name(plan: Plan) -> str:
    namesakes = (column_key(local_name(kind)) == column_key(plan.name) for kind in plan.hierarchy.constraints)
    return plan.kind[1:-1] if any(namesakes) else plan.name


def _defaults(plan: Plan, given: Mapping[Term, object]) -> dict[str, Cell]:
    wanted = (each for each in (*plan.inherited, *plan.own) if each.predicate not in given)
    return {each.name: _VALUES[each.kind] for each in wanted if each.kind in _VALUES}


def _parent_examples(plan: Plan, rule: Rule) -> Iterator[Sample]:
    """Yield the examples of the parent's rule with the new class put in, the smallest first."""
    homes = [each.path for each in plan.hierarchy.knowledge.extensions if rule in each.rules]
    found = []
    for folder in example_folders(homes[0] if homes else Path(rule.file).parent):
        with contextlib.suppress(ReadError):
            expected, paths = read_expectation(folder / EXPECTED), sources.expand([folder])
            read = [each for path in paths if path.suffix in (".csv", ".ttl") for each in sources.read(path)]
            edited = {}
            for each in read:
                content = (
                    _retyped(plan, each, rule.scope) if isinstance(each, Table) else _restated(plan, each)
                )
                if content:
                    edited[Path(each.name).name] = content
            if edited and expected.refused is None:
                files = {path.name: path.read_bytes() for path in paths} | edited
                found.append(Sample(files, expected.market, expected.settings))

    def order(sample: Sample) -> tuple[bool, int]:
        is_for_other_search = (sample.settings.get("search") in SEARCHES) != rule.only_best
        return is_for_other_search, sum(map(len, sample.files.values())) // 1000

    yield from sorted(found, key=order)


def _retyped(plan: Plan, table: Table, scope: str) -> bytes | None:
    """Put the new class in each row of this scope that names a class above it."""
    rows = [_cells(table, row) for row in table.rows]
    columns, changed = dict(table.columns), False
    for cells in rows:
        kind = _named(plan, str(cells.get("constraint")))
        if kind is not None and ("period" in cells) == (scope == "period"):
            added = _defaults(plan, plan.hierarchy.parameters(kind))
            columns = columns | {column_key(name): name for name in added} | columns
            cells |= {column_key(name): value for name, value in added.items()} | cells
            cells["constraint"], changed = _class_name(plan), True
    lines: Sequence[Sequence[Cell]] = [[cells.get(key) for key in columns] for cells in rows]
    return delimited(list(columns.values()), lines) if changed else None


def _restated(plan: Plan, document: RdfDocument) -> bytes | None:
    """Put the new class and its parameters on each individual that is stated to be of the parent class."""
    nodes = [subject for subject, *rest in document.triples if rest == [RDF.type, plan.parent]]
    added = [(node, RDF.type, plan.kind) for node in nodes]
    for index, (node, parameter) in enumerate(itertools.product(nodes, plan.own)):
        (span, dimension), cell = KINDS[parameter.kind], _VALUES[parameter.kind]
        written = numbers.digits(cell) if isinstance(cell, Fraction) else str(cell)
        value = f"_:parameter{index}" if dimension else literal(written, span)
        added.append((node, parameter.predicate, value))
        if dimension:
            unit = literal("kWh" if dimension == OM.Energy else "EUR")
            added += [
                (value, RDF.type, span),
                (value, EMO.value, literal(written, XSD.double)),
                (value, EMO.unit, unit),
            ]
    return (
        serialize([*document.triples, *added], "turtle", plan.prefixes | document.prefixes) if nodes else None
    )


def _cells(table: Table, row: Row) -> dict[str, Cell]:
    figures = {key: table.number(cell) for key, cell in row.cells.items() if key not in TEXT_COLUMNS}
    return {**row.cells, **{key: numbers.parse(digits) for key, digits in figures.items() if digits}}


def _named(plan: Plan, name: str) -> Term | None:
    short = plan.hierarchy.knowledge.ontology.short
    above = sorted(plan.hierarchy.above[plan.parent])
    found = prevailing(kind for kind in above if name in (short(kind), kind[1:-1], local_name(kind)))
    return found[0] if found else None
