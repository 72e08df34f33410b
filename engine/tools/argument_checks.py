"""Checks the records that the tools' public functions take."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral, Number

from ..inputs import arguments
from ..inputs.arguments import listed, require, require_text, several
from ..outputs.comparisons import Variant
from .convert.conversion import Call


def checked_call(call: Call) -> Call:
    require("call", call, Call, "Give a Call, such as Call(number=1, periods=24).")
    for name in ("session", "number", "max_offers", "days", "session_minutes"):
        require(f"Call.{name}", getattr(call, name), Integral | None, "Give a whole number.")
    for name, example in (("periods", "57-60"), ("gate", "12:00")):
        mend = f'Give a whole number, or text such as "{example}".'
        require(f"Call.{name}", getattr(call, name), Integral | str | None, mend)
    for name in ("min_price", "max_price"):
        require(f"Call.{name}", getattr(call, name), Number | str | None, "Give a number.")
    require_text("Call.date", call.date, "2025-03-18", optional=True)
    return replace(call, areas=texts("Call.areas", call.areas, "North"))


def checked_variants(variants: object) -> list[Variant | str]:
    mend = 'Give a list, each item a Variant or text such as "pricing=PayAsBid".'
    items = [variants] if isinstance(variants, str | Variant) else listed("variants", variants, mend)
    for each in items:
        require("An item of variants", each, Variant | str, mend)
    return [each if isinstance(each, str) else _checked_variant(each) for each in items]


def texts(name: str, value: object, example: str) -> list[str]:
    """Return one text, or a list of them, as a list."""
    items = [value] if isinstance(value, str) else listed(name, value, f'Give a list, such as ["{example}"].')
    for each in items:
        require_text(f"An item of {name}", each, example)
    return items


def _checked_variant(variant: Variant) -> Variant:
    require_text("Variant.name", variant.name, "no limits", optional=True)
    require_text("Variant.market", variant.market, "epex", optional=True)
    if variant.config is not None:
        arguments.path("Variant.config", variant.config, "Give the path of a JSON file.")
    return replace(
        variant,
        settings=arguments.settings("Variant.settings", variant.settings),
        extend=arguments.folders("Variant.extend", variant.extend),
        files=tuple(several(variant.files, "Variant.files")),
        add=tuple(several(variant.add, "Variant.add")),
    )
