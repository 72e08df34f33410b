"""The exchanges' own files through the command, each whole day once, against what was published with them."""

import csv
import json
from collections import Counter, defaultdict
from fractions import Fraction

import pytest
from support.commands import ontomarket, run_json
from support.mibel import breaches

CENT = Fraction("0.01")


def lines(path):
    return path.read_text(encoding="latin-1").splitlines()


def spanish(figure):
    return Fraction(figure.replace(".", "").replace(",", "."))


def prices(session):
    return {(row["area"], row["period"]): row["price"] for row in session["periods"]}


def imbalances(session):
    net = defaultdict(Fraction)
    for order in session["orders"]:
        net[order["period"]] += order["traded"] if order["side"] == "buy" else -order["traded"]
    return [period for period, energy in net.items() if abs(energy) > 1e-9]


def agrees(price, order, offer):
    """Whether a simple offer would have traded what it did at this price."""
    gain = price - offer["price"] if order["side"] == "sell" else offer["price"] - price
    return gain == 0 or offer["traded"] == (offer["energy"] if gain > 0 else 0)


def test_21_june_2025_gives_the_published_prices_wherever_iberia_sets_them(data):
    folder = data / "omie" / "2025-06-21"
    (session,) = run_json(folder)["sessions"]
    assert "The French flow is fixed as published" in " ".join(session["notes"])
    assert imbalances(session) == []

    rows = [line.split(";") for line in lines(folder / "marginalpdbc_20250621.1")[1:-1]]
    published = {
        (area, int(row[3])): Fraction(price)
        for row in rows
        for area, price in zip(("PT", "ES"), row[4:6], strict=True)
    }
    errors = {place: abs(price - published[place]) for place, price in prices(session).items()}
    assert len(errors) == 48 and sum(errors.values()) / 48 <= Fraction("0.15")
    assert sum(error <= CENT for error in errors.values()) >= 42

    rows = [line.split(";") for line in lines(folder / "capacidad_inter_pbc_20250621.1")]
    french_link_full = {int(row[0]) for row in rows if row[2:3] == ["3"] and "0" in (row[5], row[8])}
    assert len(french_link_full) == 18
    assert all(error == 0 for (_, period), error in errors.items() if period in french_link_full)

    # So every published price lies in the range of which ours is the middle.
    simple = [order for order in session["orders"] if order["type"] == "simple"]
    assert len(simple) > 40_000
    for order in simple:
        price = published[order["area"], order["period"]]
        assert all(agrees(price, order, offer) for offer in order["offers"]), order["order"]


def stated_conditions(folder):
    """Read from the older layout's own columns, not by the engine's reader."""
    stopped = {line[:7] for line in lines(folder / "DET_20250318.1") if line[56] == "N"}
    stated = defaultdict(dict)
    for line in lines(folder / "CAB_20250318.1"):
        unit, terms = line[10:17].strip(), (Fraction(line[98:115]), Fraction(line[115:132]))
        if any(terms):
            stated[unit]["MinimumIncome"] = dict(zip(("value", "valuePerMWh"), terms, strict=True))
            stated[unit] |= {"ScheduledStop": {}} if line[:7] in stopped else {}
        starts = {"maxRise": 84, "maxFall": 91, "maxStartRise": 139, "maxStopFall": 146}
        ramps = {key: 60 * Fraction(line[start : start + 7]) for key, start in starts.items()}
        if any(ramps.values()):
            stated[unit]["LoadGradient"] = {key: ramp for key, ramp in ramps.items() if ramp}
    return stated


def test_18_march_2025_gives_the_published_prices_with_every_condition_held(data):
    """The day's own files lack the French flow, so one that is inferred from its aggregate curves is added."""
    folder = data / "omie" / "2025-03-18"
    (session,) = run_json(folder, data / "omie" / "2025-03-18-derived")["sessions"]
    stated = stated_conditions(folder)
    kinds = Counter(kind for own in stated.values() for kind in own)
    assert kinds == {"MinimumIncome": 53, "ScheduledStop": 8, "LoadGradient": 5}
    assert stated.keys() <= {row["player"] for row in session["players"]}
    assert breaches(session, stated) == [] and imbalances(session) == []
    assert {firing["player"] for firing in session["firings"]} <= stated.keys()
    assert "The French flow is fixed as published" in " ".join(session["notes"])

    published = csv.DictReader(lines(folder / "published-prices.csv"))
    errors = [
        float(ours["price"]) - float(theirs["precio_es"])
        for ours, theirs in zip(session["periods"], published, strict=True)
    ]
    assert len(errors) == 24 and sum(map(abs, errors)) / 24 <= 0.1
    print(
        f"mean error {sum(map(abs, errors)) / 24:.3f}, from {min(errors):.2f} to {max(errors):.2f};",
        dict(Counter(firing["constraint"] for firing in session["firings"])),
    )


def test_the_curve_of_2009_clears_where_its_offered_steps_cross(data):
    (file,) = (data / "omie" / "2009").iterdir()
    offered = [row for line in lines(file) if (row := line.split(";"))[7:8] == ["O"]]
    steps = [(row[4], spanish(row[5]), 10 * spanish(row[6])) for row in offered]

    def volume(price):
        supply = sum(energy for side, energy, own in steps if side == "V" and own <= price)
        return min(supply, sum(energy for side, energy, own in steps if side == "C" and own >= price))

    (session,) = run_json(file)["sessions"]
    (cleared,) = (row for row in session["periods"] if row["price"] is not None)
    assert cleared["energy"] == volume(cleared["price"]) == max(map(volume, {own for _, _, own in steps}))


def test_mascems_input_gives_its_own_output(data):
    (session,) = run_json(data / "mascem" / "input.json")["sessions"]
    results = json.loads((data / "mascem" / "outputMarket.json").read_text())["session"]["playersResult"]
    published = {(p["playerId"], row["period"]): row for p in results for row in p["playerPeriodsResult"]}
    assert len(published) == len(session["orders"]) == 96
    for order in session["orders"]:
        row = published[order["player"], order["period"]]
        assert order["traded"] == row.get("satisfied", 0)
        assert (order["status"] == "withdrawn") == ("removalJustification" in row)
        assert "removalJustification" in row or order["price"] == row["marketPrice"]
    assert [firing["constraint"] for firing in session["firings"]] == ["mibel:Indivisibility"]


def test_mascems_second_input_clears(data):
    (session,) = run_json(data / "mascem" / "input2.json")["sessions"]
    assert all(row["energy"] > 0 for row in session["periods"]) and len(session["periods"]) == 24
    assert breaches(session, {"Player 4": {"Indivisibility": {}}}) == [] and imbalances(session) == []


@pytest.mark.parametrize("name", ["omie/2009", "mascem"])
def test_the_files_validate_with_no_flags(data, name):
    done = ontomarket("validate", data / name, "--format", "json")
    assert done.exit_code == 0 and json.loads(done.stdout)["conforms"] is True
