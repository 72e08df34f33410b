"""A stored session as a worker process holds it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from ...common.files import write_folder
from ...common.words import canonical_name
from ...core.running.preparation import prepare
from ...core.running.workspace import Workspace
from ...inputs.accepted_posts import AcceptedPost, meaning_when_cleared
from ...inputs.documents import RdfDocument
from ...inputs.sources import read_bytes
from ...records.options import Options, Source
from ...semantic.rdf.names import EMO, OM, RDF
from ...semantic.rdf.terms import Term, Triple, internal_iri, literal, local_name, text
from .. import api
from .database import Database
from .opening import CONFIGURATION
from .records import MARKET, OPERATOR, Community, Post, SessionDefinition
from .redaction import MarketRedactor
from .repository import Repository, knowledge_digest
from .result_shares import Published
from .tokens import Tokens

WORKSPACE = Workspace()
"""What a worker keeps from one post to the next, as an `Engine` does. A worker runs one task at a time."""


class SessionAddress(NamedTuple):
    """What a worker needs to find and run a stored session. The last three fields do not change a result."""

    folder: Path
    session: int
    validator: str
    store: str | tuple[str, str] | None
    shortcuts: bool = True


class StoredSession:
    """A session loaded from the database, with its market, its call and the options to run it with."""

    def __init__(self, address: SessionAddress) -> None:
        self.repository, self._session = Repository(Database(address.folder)), address.session
        self.definition = self.repository.definition(address.session)
        self.knowledge = knowledge_folder(address.folder, self.definition)
        configuration = self.knowledge / CONFIGURATION if self.definition.knowledge else None
        given = {"config": configuration, "validator": address.validator, **self.definition.reading}
        self.options = replace(Options(shortcuts=address.shortcuts), **given)
        self._source = Source(MARKET, self.definition.market)
        job = self.job = prepare(self._source, self.options, workspace=WORKSPACE)
        assert job.inputs.operator is not None
        self._ontology, self.reading = job.knowledge.ontology, job.reading
        self.market = MarketRedactor(job.inputs.operator, self._ontology)

    @cached_property
    def call(self) -> MarketRedactor:
        return MarketRedactor(rdf(api.cfp(self._source, self.options)), self._ontology)

    def call_for(self, player: str | None) -> list[Triple]:
        """Return the call as a player may see it, with nothing about any other player."""
        if player is None:
            return self.call.without_homes(())
        return self.call.without_homes(self.players() - {player, self.market.home(player)})

    def context_for(self, player: str) -> bytes:
        """What a post is checked against. A call with areas admits no others, even if all of its own are hidden."""
        triples = [*self.call_for(player), *self.market.registration(player)]
        if self.call.graph.subjects(RDF.type, EMO.Area) and all(value != EMO.Area for *_, value in triples):
            triples.append((internal_iri("hidden"), RDF.type, EMO.Area))
        return self.call.written(triples)

    def market_in(self, content: bytes) -> MarketRedactor:
        """Return a file that `market_for` wrote."""
        return MarketRedactor(rdf(content), self._ontology)

    def players(self) -> set[str]:
        return Tokens(self.repository.database).players() | self.market.players.keys()

    def published(self) -> Published:
        graph = self.market.graph
        areas = [
            local_name(graph.value(each, EMO.name) or each) for each in graph.subjects(RDF.type, EMO.Area)
        ]
        kinds = [kind for node in graph.subjects(EMO.hasSession) for kind in graph.objects(node, RDF.type)]
        default = None if areas else self._ontology.inherited(kinds, OM.defaultArea)
        labels = {}
        for period in graph.values(EMO.hasPeriod):
            label = graph.value(period, OM.periodLabel)
            labels[int(graph.number(period, EMO.number) or 0)] = text(label) if label else None
        return Published(self.players(), areas, text(default) if default else "Market", labels)

    def market_for(self, posts: Sequence[Post], of_session: Sequence[tuple[Term, str]] = ()) -> bytes:
        """The operator's file to clear these posts with. `of_session` holds texts to state of the session."""
        balances: dict[str, list[Fraction]] = {}
        for earlier in self.repository.earlier_balances(self._session):
            for spelt, figures in earlier.items():
                name = canonical_name(spelt)
                held = balances.get(name, [Fraction(0)] * len(figures))
                balances[name] = [a + Fraction(b) for a, b in zip(held, figures, strict=True)]
        posters, limits = [post.player for post in posts], self.repository.day_limits(self._session)
        carried = {name: limits[name] for name in posters if name in limits}
        (session,) = self.market.graph.subjects(RDF.type, EMO.Session)
        stated = [(session, predicate, literal(value)) for predicate, value in of_session]
        return self.market.written([*self.market.for_clearing(posters, balances, carried), *stated])


cached_session = lru_cache(maxsize=8)(StoredSession)


def unpack(folder: Path, definition: SessionDefinition | Community) -> None:
    """Put the extensions where workers read them, unless they are there as stored."""
    home = knowledge_folder(folder, definition)
    files = {name: each for name, each in definition.knowledge.items() if not _holds(home / name, each)}
    write_folder(home, files)


def named(posts: Sequence[Post]) -> Iterator[tuple[str, Post]]:
    """File names that sort in order of arrival, whatever the players' names hold."""
    width = len(str(len(posts)))
    for count, post in enumerate(posts, 1):
        yield f"{count:0{width}}-{safe_stem(post.player)}{post.suffix}", post


def safe_stem(name: str) -> str:
    return "".join(letter if letter.isascii() and letter.isalnum() else "-" for letter in name[:60])


def cleared_posts(repository: Repository, session: int) -> list[AcceptedPost]:
    """Return the posts with which a session was cleared. They passed together, so no later check refuses one."""
    _, left_out, _ = repository.cleared_under(session)
    otherwise = meaning_when_cleared(repository.view(session, OPERATOR, "json"))
    return [
        AcceptedPost(file, post.content, post.player, post.meaning or otherwise, is_excused=True)
        for file, post in named(repository.posts(session))
        if post.player not in left_out
    ]


def accepted(posts: Sequence[Post]) -> list[AcceptedPost]:
    """Return posts as the input of a run, in order of arrival."""
    return [AcceptedPost(file, post.content, post.player, post.meaning or {}) for file, post in named(posts)]


def rdf(content: bytes) -> RdfDocument:
    """A document that the service wrote itself."""
    (document,) = read_bytes(content, MARKET)
    assert isinstance(document, RdfDocument)
    return document


def knowledge_folder(folder: Path, definition: SessionDefinition | Community) -> Path:
    return folder / "knowledge" / knowledge_digest(definition.knowledge)


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content
