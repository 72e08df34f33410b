"""Packed readings and summarised sessions give what plain rows and whole sessions give."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from support.commands import ontomarket

from ontomarket.engine import Options, render, result_messages, run, validate
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.inputs.documents import Table
from ontomarket.engine.inputs.table_rows import PackedRows
from ontomarket.engine.outputs.html import content
from ontomarket.engine.outputs.statements import statement_files
from ontomarket.engine.outputs.summaries import OF_SUMMARIES, wanted_for
from ontomarket.engine.records.results import billing_periods

TARIFFS = "from,to,buy_price,sell_price\n07:00,22:00,0.3,0.05\n22:00,07:00,0.2,0.04\n"


def write_meter(path, header, minutes, days=2, spoil=lambda lines: lines):
    """The days include the one on which Lisbon's clocks go back."""
    draw, start = random.Random(path.name), datetime(2025, 10, 25)
    times = (start + timedelta(minutes=minute) for minute in range(0, days * 1440, minutes))
    lines = [f"{at:%Y-%m-%d %H:%M},{draw.randrange(900) / 1000},{draw.randrange(3) / 4}" for at in times]
    path.write_text("\n".join([header, *spoil(lines)]) + "\n")


@pytest.mark.parametrize("timezone", [None, "Europe/Lisbon"])
def test_packing_changes_no_row_and_no_fault(tmp_path, monkeypatch, timezone):
    (tmp_path / "tariffs.csv").write_text(TARIFFS)
    write_meter(tmp_path / "Ana.csv", "period,load,generation", 60)
    write_meter(tmp_path / "Bo.csv", "period,load,generation", 60)
    write_meter(tmp_path / "Cy.csv", "period (end),import,export", 30)
    write_meter(tmp_path / "Di.csv", "period,load,odd", 60, spoil=lambda lines: lines[:10] + lines[13:])
    options = Options(timezone=timezone)
    monkeypatch.setattr("ontomarket.engine.inputs.documents._FEW_PERIODS", 10)

    def tables():
        return [each for each in prepare(tmp_path, options).inputs.documents if each.kind == "profiles"]

    def contents(tables):
        times = [[(cell, repr(meaning)) for cell, meaning in each.periods.items()] for each in tables]
        return times, [list(each.rows) for each in tables]

    packed, report = tables(), validate(tmp_path, options)
    assert all(isinstance(each.rows, PackedRows) for each in packed)
    assert packed[0].periods is packed[1].periods
    assert {"UnknownColumn", "MissingValue"} <= {fault.code for fault in report.faults}
    monkeypatch.setattr(Table, "packed", lambda table: table)
    assert contents(tables()) == contents(packed)
    assert validate(tmp_path, options) == report


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """A folder of nine days, and its whole result."""
    folder = tmp_path_factory.mktemp("street")
    (folder / "tariffs.csv").write_text(TARIFFS)
    (folder / "limits.csv").write_text("player,constraint,hasPower\nAna,MaximumMatchedEnergy,0.1\n")
    for name in ("Ana", "Bo", "Cy"):
        write_meter(folder / f"{name}.csv", "period,load,generation", 360, days=9)
    return folder, run(folder)


def test_summaries_give_the_same_tables_and_statements(street):
    folder, whole = street
    job = prepare(folder, Options())
    for tables in (
        ("players", "bills"),
        ("totals", "community", "total_bills", "total_community", "statements"),
    ):
        with wanted_for("csv", tables[0]) as wanted:
            short = replace(job, wanted=wanted).run()
        assert not any(session.orders for session in short.sessions)
        for table in tables:
            assert table in OF_SUMMARIES
            assert render(short, "csv", table=table) == render(whole, "csv", table=table)
        assert statement_files(short) == statement_files(whole)
    assert sum(bool(session.bills) for session in short.sessions) == len(billing_periods(whole.sessions))
    assert ontomarket("run", folder, "--table", "statements").stdout_bytes == render(
        whole, table="statements"
    )


def test_the_page_shows_the_same_sessions_whole(street, monkeypatch):
    folder, whole = street
    monkeypatch.setattr(content, "_MOST_ORDERS", 10)
    assert {"orders" in each for each in content.of_result(whole)["sessions"]} == {True, False}
    assert any(session._details.first_clearing for session in whole.sessions[::2])
    assert ontomarket("run", folder, "--format", "html").stdout_bytes == render(whole, "html")


def test_messages_are_written_from_whole_sessions(street, tmp_path):
    folder, whole = street
    ontomarket("run", folder, "--table", "bills", "--messages", tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == result_messages(whole)
