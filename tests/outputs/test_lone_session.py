"""The terminal leaves out what says nothing about a lone session with one price."""

from support.commands import table

from ontomarket.engine import render, run

BIDS = "player,period,energy,price\nRoof,1,-4,0.08\nShop,1,6,0.2\n"


def test_the_iri_of_a_lone_session_is_in_csv_but_not_on_the_terminal():
    result = run(table(BIDS))
    iri = result.sessions[0].session
    assert render(result, table="orders").decode().split()[:2] == ["player", "order"]
    assert iri not in render(result, table="orders").decode()
    assert render(result, "csv", table="orders").decode().splitlines()[1].startswith(f"{iri},Roof")


def test_one_price_is_not_shown_as_a_range():
    assert "Traded 4 kWh for 0.32 EUR. Price 0.08 EUR/kWh.\n" in render(run(table(BIDS))).decode()
