"""The results and the faults are the same with the shortcuts and without them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support.made_up_knowledge import write_case

from ontomarket.engine import InvalidInputError, OntomarketError, Options, render, run, validate
from ontomarket.engine.core.knowledge.knowledge import Knowledge
from ontomarket.engine.core.market.inference import Reasoning
from ontomarket.engine.core.running import row_reach
from ontomarket.engine.core.running.preparation import prepare

FAULTS = Path(__file__).parent / "faults"


def outcome(job):
    try:
        result = job.run()
    except InvalidInputError as error:
        return list(map(str, error.report.faults))
    except OntomarketError as error:
        return str(error)
    return json.loads(render(result, "json")), list(map(str, result.report.faults))


@pytest.mark.parametrize(
    ("seed", "periods"), [*((seed, 2) for seed in (0, 1, 20, 41, 105, 340, 479)), (3, 8)]
)
def test_made_up_knowledge_gives_the_same_either_way(seed, periods, tmp_path, monkeypatch):
    # The reasoner keeps its cache here, since each run would otherwise start it.
    infer = Reasoning.infer
    monkeypatch.setattr(Reasoning, "infer", lambda self: infer(replace(self, shortcuts=True)))
    monkeypatch.setattr(row_reach, "FEWEST_ROWS", 0)
    files, extension, settings = write_case(seed, tmp_path, periods)
    options = Options(extend=[extension], settings=settings, validator="fast", skip_invalid=seed % 2 == 0)
    job = prepare(files, options)
    assert outcome(job) == outcome(replace(job, options=replace(job.options, shortcuts=False)))


@pytest.mark.parametrize("extension", ["ext", "ext-named"])
def test_a_rule_sees_results_that_it_does_not_name(extension):
    folder = FAULTS / "results-not-written"
    (session,) = run(folder / "market", Options(extend=[folder / extension], validator="fast")).sessions
    assert session.totals.energy == 0


def test_a_shape_that_counts_sessions_sees_those_of_all_dates():
    folder = FAULTS / "by-date-shape-count"
    report = validate(folder / "bids.csv", Options(extend=[folder / "ext"], validator="fast"))
    assert len(report.violations) == 2


@pytest.mark.parametrize(("market", "energy"), [("diamond", 2), ("ring", 5)])
def test_markets_that_look_alike_get_their_own_classes(market, energy):
    folder = FAULTS / "reasoner-sample"
    (session,) = run(folder / market, Options(extend=[folder / "ext"], validator="fast")).sessions
    assert session.totals.energy == energy


def test_the_bundled_rules_keep_their_shortcuts():
    rules = {Path(rule.file).name: rule for rule in Knowledge().bundled.rules}
    assert [name for name, rule in rules.items() if not rule.access.is_listed] == []
    assert [name for name, rule in rules.items() if rule.own_player and not rule.is_confined] == []
    assert all(rules[f"{name}.settlement.ru"].batch for name in ("retail-contract", "network-fee", "tax"))
