"""Exact sums of many fractions, and their decimal digits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

ZERO = Fraction(0)
"""The figure of an offer that did not trade. `is ZERO` is a quick test that saves arithmetic."""
ROUNDING = Fraction(1, 10**12)
"""Rules round to 18 places while the pool is exact, so two figures that differ by less than this are the same."""


def total(values: Iterable[Fraction]) -> Fraction:
    """Return the sum of the values."""
    return _sum([value.as_integer_ratio() for value in values if value is not ZERO])


def products(pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """Return the sum of each pair's product.

    >>> products([(Fraction(2), Fraction(1, 10)), (Fraction(3), Fraction(1, 5))])
    Fraction(4, 5)
    """
    ratios = ((one.as_integer_ratio(), other.as_integer_ratio()) for one, other in pairs)
    return _sum((a * c, b * d) for (a, b), (c, d) in ratios)


def whole_numbers(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """Return the values' numerators over their common denominator, and that denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    common = lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def digits(value: Fraction, places: int | None = None) -> str:
    """Write a value in decimal digits, rounded to `places`. By default it is exact, or has 30 places if endless.

    >>> digits(Fraction(-5, 4)), digits(Fraction(2, 3), 4), digits(Fraction(100))
    ('-1.25', '0.6667', '100')
    """
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1:
        return str(numerator)
    if places is None:
        places = denominator.bit_length() if terminates(value) else 30
    scaled, rest = divmod(abs(numerator) * 10**places, denominator)
    if 2 * rest >= denominator:
        scaled += 1
    whole, part = divmod(scaled, 10**places)
    sign = "-" if scaled and numerator < 0 else ""
    return f"{sign}{whole}.{part:0{places}d}".rstrip("0").rstrip(".")


def terminates(value: Fraction) -> bool:
    """Whether finitely many decimal places hold the value."""
    return pow(10, value.denominator.bit_length(), value.denominator) == 0


def _sum(ratios: Iterable[tuple[int, int]]) -> Fraction:
    """Add in whole numbers and make one fraction at the end, which is far quicker than adding fractions."""
    sums: dict[int, int] = {}
    for numerator, denominator in ratios:
        sums[denominator] = sums.get(denominator, 0) + numerator
    common = lcm(*sums)
    return Fraction(sum([each * (common // below) for below, each in sums.items()]), common) if sums else ZERO
