"""Converts power to the energy of a period."""

from __future__ import annotations

from fractions import Fraction

from ...common.arithmetic import digits
from .days import HOUR


class Energies(dict[str, str]):
    """The digits of MWh in a period, by the digits of MW.

    >>> Energies(15)["0.1"]
    '0.025'
    """

    def __init__(self, minutes: int) -> None:
        self.hours = Fraction(minutes, HOUR)

    def __missing__(self, power: str) -> str:
        energy = self[power] = digits(Fraction(power) * self.hours)
        return energy
