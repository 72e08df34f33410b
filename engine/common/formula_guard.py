"""The rule for which text in a CSV file stands behind an apostrophe, so that it stays text.

The writer adds the apostrophe and the reader takes it off, so they must agree on this rule.
"""

from __future__ import annotations

import re

_GUARDED = re.compile(r"['\s\x00-\x1f]*[=+\-@＝＋－＠]|.*[\xa0\u202f]", re.DOTALL)


def needs_guard(text: str) -> bool:
    """Return whether a spreadsheet would run the text as a formula, or it holds a no-break space.

    Without the apostrophe, a no-break space would be read back as a plain one.

    >>> needs_guard("=1+1"), needs_guard("'=1+1"), needs_guard("House 1")
    (True, True, False)
    """
    return _GUARDED.match(text) is not None
