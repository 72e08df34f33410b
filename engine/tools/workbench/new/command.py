"""`new`: an extension that works as it is written."""

from __future__ import annotations

import json
import shlex
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....common import words
from ....common.errors import OntomarketError, StoreError
from ....common.files import BUNDLED, require_empty, write_folder
from ....core.knowledge.extensions import EXAMPLES
from ....core.knowledge.rules import BILLING, PRICING, SCHEDULE, SCOPES, SETTLEMENT
from ....core.running.preparation import prepare
from ....inputs.ontologies.extension_files import CASE_STUDY
from ....outputs.result_json import result_json
from ....records.options import Options
from ....semantic.rdf.terms import class_name
from ..example_runs import ExampleObserver, observed_run
from ..expectations import EXPECTED
from ..hierarchy import Hierarchy
from . import ontology_files
from .plans import KEY, NewOptions, Plan, make_plan, spaced
from .rule_files import adapted, rule_text
from .sample_markets import samples

_CASE_STUDY = BUNDLED / EXAMPLES / "community-27-tables"
_TABLES = {
    PRICING: ["periods"],
    SETTLEMENT: ["players", "charges"],
    BILLING: ["charges"],
    SCHEDULE: ["schedules", "bills"],
}
"""The tables of results that the examples of a rule expect, if it runs outside the loop."""
_KEPT = {
    "firings": ("run", "period", "player", "constraint"),
    "periods": ("period", "price"),
    "players": ("player", "bought", "sold"),
    "limits": ("player", "period", "key", "figure", "binding"),
    "charges": ("payer", "payee", "label", "period", "amount"),
    "schedules": ("player", "name", "period", "value"),
    "bills": ("player", "without_market", "with_market"),
    "statements": ("player", "from", "without_market", "with_market"),
}
"""The fields that a written example expects, by table."""


def new_extension(folder: Path, requested: NewOptions, options: Options) -> str:
    """Write an extension into a folder that is new or empty, and return a summary of what was written."""
    require_empty(folder)
    plan = make_plan(folder, requested, Hierarchy(options))
    stem = spaced(plan.name).replace(" ", "-")
    rules = {scope: f"{stem}.{scope}.ru" for scope in plan.rules}
    texts = {ontology_files.ONTOLOGY: ontology_files.ontology(plan)}
    if plan.form != PRICING:
        texts[ontology_files.SHAPES] = ontology_files.shapes(plan)
    texts |= {name: rule_text(plan, scope) for scope, name in rules.items()}
    for rule in plan.beside:
        stage = "" if rule.scope not in rules else f".{rule.stage}"
        texts[f"{stem}.{rule.scope}{stage}.ru"] = adapted(plan, rule)
    files = {name: content.encode() for name, content in texts.items()}
    notes = list(_notes(plan))
    with tempfile.TemporaryDirectory() as scratch:
        merged = Path(scratch)
        write_folder(merged, files)
        trying = replace(options, extend=[*options.extend, merged], progress=False)
        for scope, name in rules.items():
            files |= _examples(plan, scope, merged / name, trying, notes)
    files["catalog-v001.xml"] = ontology_files.catalog(plan, folder).encode()
    if requested.case_study:
        files |= {
            f"{CASE_STUDY}/{file.name}": file.read_bytes() for file in sorted(_CASE_STUDY.glob("*.csv"))
        }
    require_empty(folder)
    write_folder(folder, files)
    written = dict.fromkeys(name.rpartition("/")[0] + "/" if "/" in name else name for name in files)
    what = "a pricing" if plan.form == PRICING else f"a subclass of {plan.short(plan.parent)}"
    start = f"Wrote {plan.short(plan.kind)}, {what}, in {folder}:"
    bases = (part for each in options.extend for part in ("--extend", str(each)))
    command = shlex.join(["ontomarket", "check", str(folder), *bases])
    advice = f"Edit {words.listing(list(rules.values()))}, then test it with `{command}`."
    return "\n".join([start, *(f"  {name}" for name in written), *notes, advice])


def _notes(plan: Plan) -> Iterator[str]:
    """Tell how to use what was written, and where a limit would serve better."""
    parent, limit = plan.short(plan.parent), plan.bound
    scopes = [scope for scope in SCOPES if scope in plan.rules]
    best = [rule for scope in scopes for rule in plan.hierarchy.best_rules(plan.parent, scope)]
    if plan.form == PRICING:
        yield f"Choose it with --set pricing={plan.name}."
    elif plan.form == KEY:
        yield f"Choose it with the row ,{plan.name},0.12 under player,constraint,agreedPrice."
        if plan.own:
            yield "That row also needs a column for each parameter. A member's own figure goes in the table of players."
    elif any(rule.keeps_plain and rule in plan.rules.values() for rule in best):
        yield f"The copied rule states only a part of {parent}, which has a plain rule for the rest."
    elif any(rule.states_limits and rule not in plan.rules.values() for rule in best):
        yield f"Your rule also replaces the limit that {parent} has under search=Best. `--kind limit` copies that."
    elif (
        plan.form is None
        and None in plan.rules.values()
        and limit
        and limit.kind == "energy"
        and not plan.is_floor
    ):
        yield "This rule withdraws a player that trades too much. `--kind limit` lets it trade up to its cap."


def _examples(plan: Plan, scope: str, rule: Path, options: Options, notes: list[str]) -> dict[str, bytes]:
    """Make one example in which the rule acts and one in which it does not. Each expects its result here."""
    found: dict[str, Mapping[str, bytes]] = {}
    failures = []
    in_loop = ["firings", "players", "limits"] if plan.states_limits(scope) else ["firings", "players"]
    tables = _TABLES.get(scope, in_loop)
    for index, sample in enumerate(samples(plan, scope)):
        place = rule.parent / EXAMPLES / f"{scope}-{index}"
        write_folder(place, sample.files)
        chosen = replace(
            options, market=sample.market or options.market, settings={**options.settings, **sample.settings}
        )
        try:
            job = prepare([place], chosen)
            observer = ExampleObserver(job.knowledge.rule_set, ())
            result = json.loads(result_json(observed_run(job, observer)))
        except StoreError:
            raise
        except OntomarketError as error:
            failures.append(str(error).replace(f"{place}/", "").replace(f"{rule.parent}/", ""))
            continue
        has_acted = str(rule) in observer.reached and any(
            _had_effect(tables, each) for each in result["sessions"]
        )
        outcome = "fires" if has_acted else "holds"
        expected = _expected(chosen, result, tables, scope)
        found.setdefault(outcome, {**sample.files, EXPECTED: expected.encode()})
        if len(found) == 2:
            break
    if "fires" not in found:
        why = f" One that was tried gave: {failures[0]}" if failures and not found else ""
        notes.append(f"No sample market fires the {scope} rule, so add an example that does.{why}")
    start = f"{EXAMPLES}/{f'{scope}-' if len(plan.rules) > 1 else ''}"
    return {
        f"{start}{outcome}/{name}": content
        for outcome in sorted(found)
        for name, content in found[outcome].items()
    }


def _had_effect(tables: Sequence[str], session: Mapping[str, Any]) -> bool:
    """Say whether a rule that ran had an effect. A limit has one if it binds, and a charge if it is not zero."""
    if "limits" in tables:
        is_held_back = any(each["status"] == "limited" for each in session["orders"])
        return is_held_back or any(each["binding"] for each in session["limits"])
    return "charges" not in tables or bool(session["charges"])


def _expected(options: Options, result: Mapping[str, Any], tables: Sequence[str], scope: str) -> str:
    chosen = {"market": options.market, "settings": {k: str(v) for k, v in options.settings.items()}}
    head = [f'"{key}": {json.dumps(value)}' for key, value in chosen.items() if value]
    sessions = [list(_session(each, tables)) for each in result["sessions"]]
    listed = f'"sessions": {_block("[]", [_block("{}", each) for each in sessions])}'
    of_the_run = [_table(result, "statements")] if scope == BILLING else []
    return _block("{}", [*head, *(sessions[0] if len(sessions) == 1 else [listed]), *of_the_run]) + "\n"


def _session(session: Mapping[str, Any], tables: Sequence[str]) -> Iterator[str]:
    """Yield the expected tables as JSON. Classes get their local names, since prefixes vary with what is loaded."""
    for firing in session["firings"]:
        firing["constraint"] = class_name(firing["constraint"])
    for name in tables:
        yield _table(session, name)


def _table(result: Mapping[str, Any], name: str) -> str:
    rows = [json.dumps({key: row[key] for key in _KEPT[name]}, ensure_ascii=False) for row in result[name]]
    return f'"{name}": {_block("[]", rows)}'


def _block(brackets: str, items: list[str]) -> str:
    inner = ",\n".join(items).replace("\n", "\n ")
    return f"{brackets[0]}\n {inner}\n{brackets[1]}" if items else brackets
