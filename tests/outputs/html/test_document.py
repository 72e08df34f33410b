"""The file and the curves' content, with no browser."""

import re
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from support.commands import TABLES, cleared, ontomarket, table

from ontomarket.engine.outputs.html import curves


@pytest.mark.parametrize("command", [["run"], ["compare", "--with", "pricing=PayAsBid"]])
def test_the_suffix_chooses_html_and_the_file_is_repeatable(command, tmp_path):
    arguments = [*command, TABLES, "--validator", "fast"]
    assert ontomarket(*arguments, "-o", tmp_path / "page.html").exit_code == 0
    page = (tmp_path / "page.html").read_bytes()
    assert page == ontomarket(*arguments, "--format", "html").stdout_bytes
    policy = re.search(r'Content-Security-Policy" content="(.*?)"', page.decode())[1]
    sources = {word for directive in policy.split(";") for word in directive.split()[1:]}
    assert policy.startswith("default-src 'none';")
    assert {each for each in sources if "sha256" not in each} == {
        "'none'",
        "'unsafe-inline'",
        "data:",
        "blob:",
    }


@pytest.mark.parametrize("seed", range(4))
def test_before_is_the_clearing_without_constraints(seed):
    random = Random(seed)
    lines = [
        f"P{n},{period},{'sell' if n % 2 else 'buy'},{random.randint(2, 9)},{random.randint(1, 30) + 20 * (1 - n % 2)},"
        f"{'AB'[n // 2 % 2]},{'block,b' if n == 3 and seed % 2 else ','}"
        for n in range(8)
        for period in (1, 2)
    ]
    bids = table("player,period,side,energy,price,area,type,order\n" + "\n".join(lines))
    links = table("from,to,capacity\nA,B,2", "links.csv")
    limits = table(
        "player,constraint,period,hasPower\n"
        + "".join(f"P{n},MaximumMatchedEnergy,1,1\n" for n in (0, 1, 2)),
        "constraints.csv",
    )
    free, bound = cleared(bids, links, market="auction"), cleared(bids, links, limits, market="auction")
    assert free._details.first_clearing is None
    assert curves.before(bound, bound._details.first_clearing) == curves.after(free) != curves.after(bound)


def test_a_complex_order_is_left_out_if_rejected_and_bound_where_forced():
    session = cleared(table("player,period,side,energy,price\nA,1,sell,4,1\nB,1,sell,5,9\nC,1,buy,3,5"))
    cheap, dear, buyer = session.orders
    rejected = replace(dear, type="complex")
    forced = replace(rejected, offers=(replace(dear.offers[0], traded=Fraction(2)),))
    stages = [curves.after(replace(session, orders=(cheap, each, buyer))) for each in (rejected, forced)]
    assert [[step.energy for step in each.steps] for each in stages] == [[4, 3], [4, 3, 3]]
    assert [each.points[0].bound_sold for each in stages] == [0, 2]
