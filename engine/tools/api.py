"""The public functions of the tools. Each imports what it needs when it is called."""

from __future__ import annotations

from collections.abc import Sequence

from ..options import DEFAULTS, Files, Options
from ..outputs.comparisons import Comparison, Variant
from .convert.conversion import Call, Conversion

_AS_STATED = Call()


def cfp(
    files: Files = (), options: Options = DEFAULTS, call: Call = _AS_STATED, format: str = "turtle"
) -> bytes:
    """Return the call for proposals of one session.

    Args:
        files: The market, as for `run`. It may be left out if `call` describes the session.
        options: The extensions, the settings and the other common options.
        call: Which session to call, and what to state of it beyond the files.
        format: The RDF syntax: "turtle", "rdfxml", "jsonld" or "ntriples".
    """
    from ..pipeline import prepare
    from .convert.calls import write_call

    return write_call(prepare(files, options, needs_input=False), call, format)


def convert(
    files: Files = (), options: Options = DEFAULTS, format: str = "turtle", *, to_market: str | None = None
) -> Conversion:
    """Write the input again in another format.

    Args:
        files: The input, as for `run`.
        options: The extensions, the settings and the other common options.
        format: An RDF syntax, or "csv", "tsv" or "xlsx" for tables.
        to_market: A market, such as "epex", into whose forms the orders and conditions are translated.
    """
    from ..pipeline import prepare
    from .convert import converter

    return converter.convert(prepare(files, options), format, to_market)


def compare(
    files: Files = (),
    variants: Sequence[Variant | str] = (),
    options: Options = DEFAULTS,
    *,
    markets: Sequence[str] = (),
) -> Comparison:
    """Run the input as it is and under each variant, and set the results side by side.

    Args:
        files: The input, as for `run`.
        variants: Each is a `Variant`, or the text of a `--with`, such as "pricing=PayAsBid".
        options: The options that all the runs share.
        markets: Markets into which the input is translated and run. The first is the baseline.
    """
    from .compare import variant_runner

    return variant_runner.compare(files, variants, options, markets)
