"""The HTTP routes: who may use each, and what it answers. FastAPI reads the annotations, so they are not deferred."""

import asyncio
import hashlib
import json
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Path, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ... import api
from . import exports, post_validation
from .records import Gate, Limits, RefusedError, reader, timestamp, title
from .request_limits import MEDIA, RateLimiter, bounded, negotiated
from .session_manager import SessionManager
from .tokens import Tokens

_RDF, _ANY = [name for name in MEDIA if name != "json"], list(MEDIA)
_POSTED = {".csv": "text/csv", ".ttl": MEDIA["turtle"], ".rdf": MEDIA["rdfxml"], ".jsonld": MEDIA["jsonld"]}
_PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_TEXT = {"schema": {"type": "string"}}
_ERROR = {"schema": {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}}
_MEANINGS: dict[int | str, str] = {
    401: "No token, or one that is unknown or revoked.",
    403: "The wrong role, or a proposal that names another player.",
    404: "No such session, or no proposal.",
    409: "The session is not in the state that this needs.",
    413: "The body is past its limit.",
    429: "Too many requests. Retry-After says how long to wait.",
    507: "The disk is full. Nothing was stored.",
    "4XX": "Any other refusal.",
}


def _replies(media: list[str], *refusals: int) -> dict[str, Any]:
    """A route's part of the OpenAPI description."""
    replies: dict[int | str, Any] = {200: {"content": {each: {} for each in media}}}
    statuses: list[int | str] = [401, *refusals, 429, "4XX"]
    for status in statuses:
        replies[status] = {"description": _MEANINGS[status], "content": {MEDIA["json"]: _ERROR}}
    return {"response_class": Response, "responses": replies}


async def _manager(request: Request) -> SessionManager:
    manager: SessionManager = request.app.state.manager
    return manager


async def _holder(
    request: Request,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> str | None:
    """A player's name, or None for the operator. Failures count against their address, not against a token."""
    state = request.app.state
    try:
        holder: str | None = await asyncio.to_thread(state.tokens.holder, given and given.credentials)
    except RefusedError:
        state.failed_logins.spend(request.client and request.client.host)
        raise
    state.holders.spend(holder)
    return holder


Manager = Annotated[SessionManager, Depends(_manager)]
Holder = Annotated[str | None, Depends(_holder)]
Format = Annotated[
    str | None, Query(description="Prevails over Accept: json, turtle, rdfxml, jsonld, ntriples.")
]


async def _player(holder: Holder) -> str:
    if holder is None:
        raise RefusedError(403, "The operator does not bid.", "Use a player's token.")
    return holder


async def _operator(holder: Holder) -> None:
    if holder is not None:
        raise RefusedError(403, "Only the operator may do this.")


async def _gate(
    manager: Manager,
    _: Holder,
    number: Annotated[int, Path(description="The session's emo:number.")],
    date: Annotated[str | None, Query(description="YYYY-MM-DD, where sessions share a number.")] = None,
) -> Gate:
    return await asyncio.to_thread(manager.repository.gate, number, date)


Player = Annotated[str, Depends(_player)]
Session = Annotated[Gate, Depends(_gate)]
_router = APIRouter()
_OPERATORS = [Depends(_operator)]


@_router.get("/health")
async def health() -> dict[str, str]:
    """Needs no token."""
    return {"status": "ok"}


@_router.get("/sessions", **_replies([MEDIA["json"]]))
async def sessions(manager: Manager, _: Holder) -> Response:
    """Each session in running order, with its state and the time at which its gate closes."""
    listed = [
        {"number": gate.number, "date": gate.date, "state": manager.state(gate)}
        | {"deadline": timestamp(gate.deadline), "closed": timestamp(gate.closed)}
        for gate in await asyncio.to_thread(manager.repository.gates)
    ]
    return JSONResponse({"sessions": listed}, headers=_PRIVATE)


@_router.get("/sessions/{number}/cfp", **_replies([MEDIA[each] for each in _RDF], 404))
async def call_for_proposals(
    request: Request, manager: Manager, holder: Holder, gate: Session, format: Format = None
) -> Response:
    """The market, the session, its periods, areas and limits, and nothing of any player."""
    chosen = _chosen(request, format, _RDF)
    return _reply(await manager.call(gate, holder, chosen), chosen)


_POSTING = _replies([MEDIA[each] for each in _ANY], 403, 404, 409, 413, 507)
_POSTING["responses"][422] = {
    **_POSTING["responses"][200],
    "description": "The report of a refused proposal.",
}
_BODY = {"required": True, "content": dict.fromkeys(["text/csv", *(MEDIA[each] for each in _RDF)], _TEXT)}


@_router.post("/sessions/{number}/proposals", openapi_extra={"requestBody": _BODY}, **_POSTING)
async def propose(
    request: Request, manager: Manager, player: Player, gate: Session, format: Format = None
) -> Response:
    """A player's whole proposal, in place of its last. The reply is the report; with 200 it is on the disk."""
    chosen = _chosen(request, format, _ANY)
    manager.require_open(gate)
    declared = request.headers.get("content-length", "")
    content = await bounded(request.stream(), declared, request.app.state.limits.max_body)
    report, arrived, replaced = await manager.receive(gate, player, content)
    body = await asyncio.to_thread(api.render, report, chosen)
    if chosen == "json" and report.conforms:
        receipt = {"player": player, "arrived": timestamp(arrived), "replaced": replaced}
        body = json.dumps(json.loads(body) | receipt, indent=1).encode() + b"\n"
    return _reply(body, chosen, 200 if report.conforms else 422)


@_router.get("/sessions/{number}/proposals", **_replies([MEDIA["json"], *_POSTED.values()], 404))
async def proposals(manager: Manager, holder: Holder, gate: Session) -> Response:
    """For a player, its stored post. For the operator, who has posted and when, but no bids."""
    posts = await asyncio.to_thread(manager.repository.posts, gate.id, holder)
    if holder is None:
        listed = [
            {
                "player": p.player,
                "arrived": timestamp(p.arrived),
                "sha256": hashlib.sha256(p.content).hexdigest(),
            }
            for p in posts
        ]
        return JSONResponse({"proposals": listed}, headers=_PRIVATE)
    if not posts:
        raise RefusedError(404, f"{holder} has posted nothing for this session.")
    return Response(posts[0].content, headers={**_PRIVATE, "Content-Type": _POSTED[posts[0].suffix]})


@_router.post(
    "/sessions/{number}/close", dependencies=_OPERATORS, **_replies([MEDIA["json"]], 403, 404, 409, 507)
)
async def close(manager: Manager, gate: Session) -> Response:
    """Close the gate and clear. Replies with the results once they are stored; again, it changes nothing."""
    await manager.close(gate)
    return _reply(await asyncio.to_thread(manager.repository.view, gate.id, reader(None), "json"), "json")


@_router.get("/sessions/{number}/results", **_replies([MEDIA[each] for each in _ANY], 404, 409))
async def results(
    request: Request, manager: Manager, holder: Holder, gate: Session, format: Format = None
) -> Response:
    """As JSON or EMR. A player gets the periods, the totals without welfare, and its own rows of the rest."""
    chosen = _chosen(request, format, _ANY)
    if not gate.cleared:
        state = "still open" if manager.state(gate) == "open" else "closed, but not yet cleared"
        raise RefusedError(409, f"{title(gate)} is {state}, so it has no results.", "Ask again later.")
    stored = "json" if chosen == "json" else "turtle"
    content = await asyncio.to_thread(manager.repository.view, gate.id, reader(holder), stored)
    return _reply(
        content if chosen == stored else await manager.work(post_validation.converted, content, chosen),
        chosen,
    )


@_router.get(
    "/sessions/{number}/export", dependencies=_OPERATORS, **_replies(["application/zip"], 403, 404, 409)
)
async def export(manager: Manager, gate: Session) -> Response:
    """A closed session as the files from which `ontomarket run` gives its result."""
    content = await manager.work(exports.zipped, manager.repository.database.folder, gate)
    name = {"Content-Disposition": f'attachment; filename="session-{gate.number}.zip"'}
    return Response(content, headers=_PRIVATE | name, media_type="application/zip")


def application(manager: SessionManager, limits: Limits) -> FastAPI:
    """There is no page of documentation, since FastAPI's load scripts from the network."""
    app = FastAPI(
        title="ontomarket",
        version=version("ontomarket"),
        description=f"A market's operator. A body may hold {limits.max_body:,} bytes. "
        f"Each player, and the operator, may make {limits.rate:,} requests a minute.",
        docs_url=None,
        redoc_url=None,
        lifespan=lambda _: manager.running(),
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.manager, app.state.limits, app.state.tokens = (
        manager,
        limits,
        Tokens(manager.repository.database),
    )
    app.state.holders, app.state.failed_logins = RateLimiter(limits.rate), RateLimiter(limits.rate)
    app.include_router(_router)
    for kind in (RefusedError, RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)
    return app


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        error = RefusedError(error.status_code, f"{error.detail}.", "See /openapi.json.", error.headers)
    elif isinstance(error, RequestValidationError):
        error = RefusedError(404, "There is no such session.", "Name one by its number.")
    elif not isinstance(error, RefusedError):
        error = RefusedError(400, "The body was cut short.")
    return JSONResponse({"detail": str(error)}, error.status, {**_PRIVATE, **(error.headers or {})})


def _chosen(request: Request, asked: str | None, formats: list[str]) -> str:
    return negotiated(asked, request.headers.get("accept", ""), formats)


def _reply(content: bytes, format: str, status: int = 200) -> Response:
    return Response(content, status, _PRIVATE, MEDIA[format])
