"""The places in a market where a pattern of clash occurs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..rdf.terms import Term, is_literal
from .cached_answers import ClashPattern
from .kinds import Kinds


def occurrences(pattern: ClashPattern, order: Sequence[int], kinds: Kinds) -> Iterator[list[Term]]:
    """The real nodes for the pattern's, again and again until every offender has appeared.

    A kind that fills several places, such as the offers of a bid that has too many, is shown only in part.
    """
    wanted = [order[place] for place in pattern["kinds"]]
    individuals = [kind for kind in wanted if not is_literal(kinds.example[kind])]
    anchors = {kind for kind in individuals if wanted.count(kind) == 1} or set(individuals)
    seen: set[Term] = set()
    for node, kind in kinds.kind.items():
        if kind in anchors and node not in seen:
            nodes = _around(node, wanted, pattern["links"], kinds)
            seen.update(nodes)
            yield nodes


def _around(start: Term, wanted: list[int], links: Sequence[Sequence[int]], kinds: Kinds) -> list[Term]:
    queue = [wanted.index(kinds.kind[start])]
    found = {queue[0]: start}
    for place in queue:
        for source, roles, target in links:
            if source == place and target not in found:
                fitting = (
                    other
                    for other, held in kinds.links[found[place]].items()
                    if held == roles and kinds.kind[other] == wanted[target] and other not in found.values()
                )
                if (other := next(fitting, None)) is not None:
                    found[target] = other
                    queue.append(target)
    return [found.get(place, kinds.example[kind]) for place, kind in enumerate(wanted)]
