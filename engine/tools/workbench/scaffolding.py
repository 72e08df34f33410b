"""`new`: an extension that works as it is written."""

from __future__ import annotations

import json
import shlex
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common import words
from ...common.files import BUNDLED, require_empty, write_folder
from ...errors import OntomarketError, StoreError
from ...extensions import EXAMPLES
from ...options import Options
from ...outputs.result_json import result_json
from ...pipeline import prepare
from ...semantic.rdf.terms import iri, local_name
from . import extension_templates
from .example_observer import ExampleObserver
from .expectations import EXPECTED
from .hierarchy import Hierarchy
from .plans import NewOptions, Plan, make_plan
from .rule_templates import rule_text
from .sample_markets import Sample, samples

_CASE_STUDY = BUNDLED / EXAMPLES / "community-27-tables"
_KEPT = {"firings": ("run", "period", "player", "constraint"), "players": ("player", "bought", "sold")}


def new_extension(folder: Path, requested: NewOptions, options: Options) -> str:
    """Write an extension into a folder that is new or empty, and return a summary of what was written."""
    require_empty(folder)
    plan = make_plan(folder, requested, Hierarchy(prepare((), options, needs_input=False)))
    stem = extension_templates.spaced(plan.name).replace(" ", "-")
    rules = {scope: f"{stem}.{scope}.ru" for scope in plan.rules}
    texts = {
        extension_templates.ONTOLOGY: extension_templates.ontology(plan),
        "shapes.ttl": extension_templates.shapes(plan),
    }
    texts |= {name: rule_text(plan, scope) for scope, name in rules.items()}
    files = {name: content.encode() for name, content in texts.items()}
    notes: list[str] = []
    with tempfile.TemporaryDirectory() as scratch:
        merged = Path(scratch)
        write_folder(merged, files)
        trying = replace(options, extend=[*options.extend, merged], progress=False)
        for scope, name in rules.items():
            files |= _examples(plan, scope, merged / name, trying, notes)
    files["catalog-v001.xml"] = extension_templates.catalog(plan, folder).encode()
    if requested.case_study:
        files |= {f"case-study/{file.name}": file.read_bytes() for file in sorted(_CASE_STUDY.glob("*.csv"))}
    require_empty(folder)
    write_folder(folder, files)
    written = dict.fromkeys(name.rpartition("/")[0] + "/" if "/" in name else name for name in files)
    start = f"Wrote {plan.short(plan.kind)}, a subclass of {plan.short(plan.parent)}, in {folder}:"
    bases = (part for each in options.extend for part in ("--extend", str(each)))
    command = shlex.join(["ontomarket", "check", str(folder), *bases])
    advice = f"Edit {words.listing(list(rules.values()))}, then test it with `{command}`."
    return "\n".join([start, *(f"  {name}" for name in written), *notes, advice])


def _examples(plan: Plan, scope: str, rule: Path, options: Options, notes: list[str]) -> dict[str, bytes]:
    """Make one example in which the rule acts and one in which it does not. Each expects its result here."""
    found: dict[str, Mapping[str, bytes]] = {}
    failures = []
    for index, sample in enumerate(samples(plan, scope)):
        observer, place = ExampleObserver(()), rule.parent / EXAMPLES / f"{scope}-{index}"
        write_folder(place, sample.files)
        chosen = replace(
            options, market=sample.market or options.market, settings={**options.settings, **sample.settings}
        )
        try:
            result = json.loads(result_json(prepare([place], chosen).run(observer)))
        except StoreError:
            raise
        except OntomarketError as error:
            failures.append(str(error).replace(f"{place}/", "").replace(f"{rule.parent}/", ""))
            continue
        outcome = "fires" if str(rule) in observer.reached else "holds"
        expected = _expected(
            sample._replace(market=chosen.market, settings={k: str(v) for k, v in chosen.settings.items()}),
            result,
        )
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


def _expected(sample: Sample, result: Mapping[str, Any]) -> str:
    head = [
        f'"{key}": {json.dumps(value)}'
        for key, value in (("market", sample.market), ("settings", sample.settings))
        if value
    ]
    sessions = [list(_session(each)) for each in result["sessions"]]
    listed = f'"sessions": {_block("[]", [_block("{}", each) for each in sessions])}'
    return _block("{}", [*head, *(sessions[0] if len(sessions) == 1 else [listed])]) + "\n"


def _session(session: Mapping[str, Any]) -> Iterator[str]:
    """Classes go by their local names, since a prefix depends on what else is loaded."""
    for firing in session["firings"]:
        firing["constraint"] = local_name(iri(firing["constraint"].strip("<>")))
    for name, keys in _KEPT.items():
        rows = [json.dumps({key: row[key] for key in keys}, ensure_ascii=False) for row in session[name]]
        yield f'"{name}": {_block("[]", rows)}'


def _block(brackets: str, items: list[str]) -> str:
    inner = ",\n".join(items).replace("\n", "\n ")
    return f"{brackets[0]}\n {inner}\n{brackets[1]}" if items else brackets
