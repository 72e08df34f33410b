import random
from fractions import Fraction

from ontomarket.engine.semantic.owl.literal_classes import LiteralPartition, canonical
from ontomarket.engine.semantic.rdf.names import XSD
from ontomarket.engine.semantic.rdf.terms import literal, text

LIMITS = ["-2.5", "0.1", "0.30000000000000000001", "7", "1e400"]


def test_numbers_share_a_spelling_by_value_and_a_grade_by_their_side_of_each_limit():
    partition = LiteralPartition(
        ((XSD.minInclusive, canonical(literal(limit, XSD.double))),) for limit in LIMITS
    )
    chance, spellings, grades = random.Random(1), set(), set()
    for _ in range(3000):
        written = chance.choice(["-2.5", "-02.5", "0.0", "-0.0", "0.1", "+0.1", ".1", "0.3", "7.0", "6.9"])
        written += chance.choice("09") * chance.choice([0, 1, 18]) + chance.choice(["", "1", "2", "e1"])
        value, term = Fraction(written), canonical(literal(written, chance.choice([XSD.decimal, XSD.double])))
        assert Fraction(text(term)) == value
        spellings.add((value, term))
        grades.add((tuple((value > n) - (value < n) for n in map(Fraction, LIMITS)), partition.grade(term)))
    for pairs in (spellings, grades):
        assert len(pairs) == len({left for left, _ in pairs}) == len({right for _, right in pairs})
    assert len(grades) == 9
