"""Checking the bundled shapes: the fast checker against pyshacl alone, and against ten times the input.

One offer in a thousand is damaged. Both sides get the same merged graph, already in their memory; ours then
loads its store, which pyshacl has no need of. `validate` as a whole process shows how time and memory grow.
"""

from __future__ import annotations

import contextlib
import gc
import tempfile
import time
from pathlib import Path

import communities
import pyshacl
import rdflib
from processes import measured

from ontomarket.engine import Options
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.inputs.assembly.merge import assemble, complete
from ontomarket.engine.semantic.rdf.graph import ntriples
from ontomarket.engine.semantic.stores.base import load_graph

PLAYERS, PERIODS, OFFERS, DAMAGED = 15, 24, 25, 1000
Found = set[tuple[str, str]]


def by_pyshacl(data: str, shapes: str) -> tuple[float, Found]:
    graphs = [rdflib.Graph().parse(data=each, format="nt") for each in (data, shapes)]
    start = time.perf_counter()
    _, report, _ = pyshacl.validate(graphs[0], shacl_graph=graphs[1])
    seconds = time.perf_counter() - start
    parts = (rdflib.SH.focusNode, rdflib.SH.sourceConstraintComponent)
    results = report.objects(None, rdflib.SH.result)
    return seconds, {tuple(report.value(result, part).n3() for part in parts) for result in results}


def against_pyshacl(source: Path) -> None:
    job = prepare(source, Options())
    merged, structure = assemble(job.inputs, job.knowledge, job.setting_catalog)
    complete(merged, structure)
    graph, shapes = merged.graph, job.knowledge.shapes
    graph.update(job.knowledge.ontology.background())
    with contextlib.closing(job.open_store()) as store:
        store.select("SELECT * {}")
        start = time.perf_counter()
        load_graph(store, graph)
        found = {(each.focus, each.component) for each in shapes.check(graph, store, validator="fast")}
        ours = time.perf_counter() - start
    theirs, expected = by_pyshacl(ntriples(graph), ntriples(shapes.graph))
    if found != expected or not found:
        raise SystemExit(f"The violations differ: {len(found)} against {len(expected)}.")
    print(
        f"{len(graph):,} triples, the same {len(found)} violations: {ours:.2f} s against {theirs:.1f} s, ",
        end="",
    )
    print(f"{theirs / ours:.0f} times as fast", flush=True)


def main() -> None:
    gc.set_threshold(5_000_000, 50, 100)  # as the command does
    with tempfile.TemporaryDirectory() as scratch:
        sources = [
            communities.write_rdf(Path(scratch, f"{n}.ttl"), n, PERIODS, OFFERS, damaged=DAMAGED)
            for n in (PLAYERS, PLAYERS * 10)
        ]
        against_pyshacl(sources[0])
        _, small, large = (
            measured(["-m", "ontomarket", "validate", str(each)], Path(scratch, "report.txt"), (1,))
            for each in (sources[0], *sources)
        )
        print(f"validate: {small.wall:.1f} s and {small.megabytes:.0f} MB; ten times the input ", end="")
        print(
            f"{large.wall / small.wall:.1f} times the time, {large.megabytes / small.megabytes:.1f} the memory"
        )


if __name__ == "__main__":
    main()
