"""The embedded store's process is replaced if it dies while that loses nothing, and else its death is reported."""

import contextlib
import signal
import sys

import pytest

from ontomarket.engine.common.errors import StoreError
from ontomarket.engine.semantic.stores.embedded import StoreKeeper

TRIPLE = ("<urn:a>", "<urn:b>", "<urn:c>")
ALL = "SELECT ?s ?p ?o { ?s ?p ?o }"


@pytest.fixture(params=["new", "kept"])
def store(request):
    with contextlib.closing(StoreKeeper(keeps=True)) as keeper:
        if request.param == "kept":
            with contextlib.closing(keeper.open()) as earlier:
                earlier.update("INSERT DATA { <urn:old> <urn:old> <urn:old> }")
        with contextlib.closing(keeper.open()) as opened:
            yield opened


def test_a_process_that_died_before_the_first_request_is_replaced(store):
    store._process.kill()
    store._process.wait()
    store.load([TRIPLE])
    assert store.select(ALL).rows == [TRIPLE]


@pytest.mark.skipif(sys.platform == "win32", reason="It stops a process with a signal.")
def test_a_process_that_dies_at_the_first_request_is_replaced(store, monkeypatch):
    process, receive = store._process, store._receive
    process.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(store, "_receive", lambda seconds: process.kill() or receive(seconds))
    store.load([TRIPLE])
    assert store.select(ALL).rows == [TRIPLE]
    assert store._process is not process


def test_a_process_that_dies_with_triples_in_it_is_reported(store):
    store.load([TRIPLE])
    store._process.kill()
    store._process.wait()
    with pytest.raises(StoreError, match="stopped with status"):
        store.select(ALL)


def test_queries_asked_ahead_are_answered_in_any_order_and_fail_one_by_one(store):
    store.load([TRIPLE])
    store.ask_ahead([ALL, "SELECT nonsense", "SELECT ?s WHERE { ?s ?p ?o }"])
    assert store.select("SELECT ?s WHERE { ?s ?p ?o }").rows == [TRIPLE[:1]]
    with pytest.raises(StoreError, match="refused"):
        store.select("SELECT nonsense")
    assert store.select(ALL).rows == [TRIPLE]


def test_an_answer_asked_ahead_does_not_outlast_a_change(store):
    store.ask_ahead([ALL])
    store.load([TRIPLE])
    assert store.select(ALL).rows == [TRIPLE]
