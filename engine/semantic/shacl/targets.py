"""The nodes that targets and paths select from the data."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache
from itertools import chain, starmap

from ..rdf.graph import Graph
from ..rdf.names import RDF, RDFS, SH
from ..rdf.terms import Term
from ..sparql import tree
from .definitions import Definitions

Step = Callable[[Term], Collection[Term]]


class NodeSelector:
    """Evaluates targets and paths. Each index of the data is built once, when it is first needed."""

    def __init__(self, definitions: Definitions, data: Graph) -> None:
        self._definitions = definitions
        self._data = data
        self._inverse = cache(data.inverse)
        self.instances = cache(self._instances)
        self.step = cache(self._step)

    def targets(self, shape: Term) -> Collection[Term]:
        """A shape's focus nodes, each once and in the data's order, in which look-ups are quickest."""
        return dict.fromkeys(chain.from_iterable(starmap(self._targeted, self._definitions.targets(shape))))

    def _targeted(self, kind: Term, value: Term) -> Collection[Term]:
        if kind == SH.targetClass:
            return self.instances(value)
        if kind == SH.targetNode:
            return (value,)
        return self._data.subjects(value) if kind == SH.targetSubjectsOf else self._data.values(value)

    def _step(self, path: tree.Node, backwards: bool = False) -> Step:
        """Return the function from a node to its distinct values along a path."""
        if isinstance(path, tree.Iri):
            predicate, objects = path.term, self._data.objects
            if not backwards:
                return lambda node: objects(node, predicate)
            subjects = self._inverse(predicate)
            return lambda node: subjects.get(node, ())
        assert isinstance(path, tree.Path)
        steps = [self._step(part, backwards != (path.operator == "^")) for part in path.operands]
        match path.operator:
            case "/":
                return _sequence(steps[::-1] if backwards else steps)
            case "|":
                return lambda node: tuple({value for step in steps for value in step(node)})
            case "?":
                return lambda node: tuple({node, *steps[0](node)})
            case "*":
                return lambda node: _repeated(steps[0], (node,))
            case "+":
                return lambda node: _repeated(steps[0], steps[0](node))
        return steps[0]

    def _instances(self, kind: Term) -> dict[Term, None]:
        kinds = [kind]
        for each in kinds:
            kinds += [below for below in self._inverse(RDFS.subClassOf).get(each, ()) if below not in kinds]
        members = self._inverse(RDF.type)
        return dict.fromkeys(chain.from_iterable(members.get(each, ()) for each in kinds))


def _sequence(steps: list[Step]) -> Step:
    def follow(node: Term) -> Collection[Term]:
        reached: Collection[Term] = (node,)
        for step in steps:
            if len(reached) == 1:
                (only,) = reached
                reached = step(only)
            else:
                reached = tuple({value for each in reached for value in step(each)})
        return reached

    return follow


def _repeated(step: Step, starts: Collection[Term]) -> Collection[Term]:
    """Return the starts, and all that any number of steps reaches from them."""
    reached, pending = dict.fromkeys(starts), list(starts)
    while pending:
        fresh = [value for value in step(pending.pop()) if value not in reached]
        reached.update(dict.fromkeys(fresh))
        pending += fresh
    return reached
