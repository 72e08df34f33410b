"""The HTTP routes: who may use each, and what it answers. FastAPI reads the annotations, so they are not deferred."""

import asyncio
import contextlib
import hashlib
import json
from collections.abc import AsyncIterator, Sequence
from http import HTTPMethod
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Path, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ... import api
from ...common.errors import UsageError
from ...common.words import canonical_name, listing, printable
from ...outputs.formats import SYNTAXES, TABLES
from ...records.faults import Report
from . import exports, post_validation
from .logs import log
from .month_bills import BILL_TABLES
from .page import POLICY, page_files
from .records import Gate, Post, RefusedError, Upload, is_date, timestamp, title
from .request_limits import MEDIA, RateLimiter, bounded, negotiated
from .result_shares import result_table
from .session_manager import Arrival, SessionManager
from .tokens import Tokens, player_name

_JSON, _RDF = ["json"], list(SYNTAXES)
_ANY = ["json", *_RDF]
_OF_RESULTS, _OF_BILLS = [*_ANY, "csv"], ["json", "csv", "html"]
_POSTED = {".csv": "csv", ".ttl": "turtle", ".rdf": "rdfxml", ".jsonld": "jsonld"}
_PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_LOGGED_EXCESSES = 120
"""How many refusals of one status are logged a minute, of requests that the rate limit cannot hold down."""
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


def _replies(
    formats: list[str], *refusals: int, body: Sequence[str] = (), checked: str = ""
) -> dict[str, Any]:
    """A route's part of the OpenAPI description. It takes a `checked` thing in the formats of `body`."""
    content: dict[str, Any] = {"content": {MEDIA[each]: {} for each in formats}}
    replies: dict[int | str, Any] = {200: content}
    statuses: list[int | str] = [401, *refusals, 429, "4XX"]
    for status in statuses:
        replies[status] = {"description": _MEANINGS[status], "content": {MEDIA["json"]: _ERROR}}
    taken = None
    if body:
        replies[422] = {**content, "description": f"The report of a refused {checked}."}
        taken = {"requestBody": {"required": True, "content": {MEDIA[each]: _TEXT for each in body}}}
    return {"response_class": Response, "responses": replies, "openapi_extra": taken}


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
    request.state.holder = "the operator" if holder is None else holder
    state.holders.spend(holder)
    return holder


Manager = Annotated[SessionManager, Depends(_manager)]
Holder = Annotated[str | None, Depends(_holder)]
Format = Annotated[
    str | None,
    Query(description="Prevails over Accept: json, turtle, rdfxml, jsonld, ntriples; for results also csv."),
]


async def _player(holder: Holder) -> str:
    if holder is None:
        raise RefusedError(403, "The operator does not bid.", "Use a player's token.")
    return holder


async def _operator(holder: Holder) -> None:
    if holder is not None:
        raise RefusedError(403, "Only the operator may do this.")


async def _gate(
    request: Request,
    manager: Manager,
    _: Holder,
    number: Annotated[int, Path(description="The session's emo:number.")],
    date: Annotated[str | None, Query(description="YYYY-MM-DD, where sessions share a number.")] = None,
) -> Gate:
    gate = await asyncio.to_thread(manager.repository.gate, number, date)
    request.state.session = title(gate)
    return gate


async def _arrival(request: Request, manager: Manager) -> AsyncIterator[Arrival]:
    with manager.arriving(lambda: _body(request, manager)) as arrival:
        yield arrival


Arriving = Annotated[Arrival, Depends(_arrival)]
"""It must come before the parameters that read the database, since dependencies are met in order."""
Player = Annotated[str, Depends(_player)]
Session = Annotated[Gate, Depends(_gate)]
_router = APIRouter()
_OPERATORS = [Depends(_operator)]


@_router.get("/", response_class=HTMLResponse)
@_router.get("/page.css", include_in_schema=False)
@_router.get("/page.js", include_in_schema=False)
async def page(request: Request) -> Response:
    """The members' page. It needs no token to load."""
    content, media = page_files()[request.scope["route"].path]
    headers = _PRIVATE | {"Content-Security-Policy": POLICY, "Referrer-Policy": "no-referrer"}
    return Response(content, headers=headers, media_type=media)


@_router.get("/me", **_replies(_JSON))
async def me(holder: Holder) -> Response:
    """The player whose token this is. It is null for the operator."""
    return JSONResponse({"player": holder}, headers=_PRIVATE)


@_router.get("/health")
async def health(manager: Manager) -> dict[str, Any]:
    """Needs no token. The status is ok, late or failed, and the last two list the sessions concerned."""
    return manager.health()


@_router.get("/sessions", **_replies(_JSON))
async def sessions(
    manager: Manager, _: Holder, date: Annotated[str | None, Query(description="Only this day's.")] = None
) -> Response:
    """Each session in running order, with its state and the time at which its gate closes."""
    return _listed(manager, await asyncio.to_thread(manager.repository.gates, date))


@_router.post(
    "/sessions", dependencies=_OPERATORS, **_replies(_JSON, 403, 409, 413, 507, body=_RDF, checked="call")
)
async def add_sessions(request: Request, manager: Manager) -> Response:
    """Add the sessions of a call, all or none, and list them. The same call again changes nothing."""
    added = await manager.add(await _body(request, manager))
    if isinstance(added, Report):
        log.info("Refused a call of the operator with 422.")
        return _reply(await asyncio.to_thread(api.render, added, "json"), "json", 422)
    return _listed(manager, added)


@_router.get("/sessions/{number}/cfp", **_replies(_RDF, 404))
async def call_for_proposals(
    request: Request, manager: Manager, holder: Holder, gate: Session, format: Format = None
) -> Response:
    """The market, the session, its periods, areas and limits, and nothing of any player."""
    chosen = _chosen(request, format, _RDF)
    return _reply(await manager.call(gate, holder, chosen), chosen)


@_router.get("/sessions/{number}/terms", **_replies(_JSON, 404))
async def terms(manager: Manager, holder: Holder, gate: Session) -> Response:
    """The call in brief: its periods, areas, settings and pricing, the holder's fees, and when it posted."""
    return _reply(await manager.terms(gate, holder), "json")


@_router.post(
    "/sessions/{number}/proposals",
    **_replies(_ANY, 403, 404, 409, 413, 507, body=["csv", *_RDF], checked="proposal"),
)
async def propose(
    request: Request,
    manager: Manager,
    arrival: Arriving,
    player: Player,
    gate: Session,
    format: Format = None,
) -> Response:
    """A player's whole proposal, in place of its last. The reply is the report; with 200 it is on the disk."""
    chosen = _chosen(request, format, _ANY)
    report, arrived, replaced = await manager.receive(gate, player, arrival)
    body = await asyncio.to_thread(api.render, report, chosen)
    if chosen == "json" and report.conforms:
        receipt = {"player": player, "arrived": timestamp(arrived), "replaced": replaced}
        body = json.dumps(json.loads(body) | receipt, indent=1).encode() + b"\n"
    return _reply(body, chosen, 200 if report.conforms else 422)


@_router.get("/sessions/{number}/proposals", **_replies(["json", *_POSTED.values()], 404))
async def proposals(manager: Manager, holder: Holder, gate: Session) -> Response:
    """For a player, its stored post. For the operator, who has posted and when, but no bids."""
    posts = await asyncio.to_thread(manager.repository.posts, gate.id, holder)
    strikes = await asyncio.to_thread(manager.repository.strikes, gate.id)
    if holder is None:
        struck = [_receipt(each.post) | {"struck": timestamp(each.struck)} for each in strikes]
        return JSONResponse({"proposals": [*map(_receipt, posts)], "struck": struck}, headers=_PRIVATE)
    if not posts:
        for strike in [each for each in strikes if each.post.player == holder][-1:]:
            raise RefusedError(
                404, f"The operator struck the post of {holder} at {timestamp(strike.struck)}."
            )
        raise RefusedError(404, f"{holder} has posted nothing for this session.")
    return Response(posts[0].content, headers={**_PRIVATE, "Content-Type": MEDIA[_POSTED[posts[0].suffix]]})


@_router.delete(
    "/sessions/{number}/proposals/{name:path}",
    dependencies=_OPERATORS,
    **_replies(_JSON, 403, 404, 409, 507),
)
async def strike(manager: Manager, gate: Session, name: str) -> Response:
    """Take a player's post out of a session that is not yet cleared. The record keeps the post and the time."""
    player = canonical_name(name)
    struck = await manager.strike(gate, player)
    return JSONResponse({"player": player, "struck": timestamp(struck)}, headers=_PRIVATE)


@_router.post("/sessions/{number}/close", dependencies=_OPERATORS, **_replies(_JSON, 403, 404, 409, 507))
async def close(manager: Manager, gate: Session) -> Response:
    """Close the gate and clear. Replies with the results once they are stored; again, it changes nothing."""
    await manager.close(gate)
    return _reply(await manager.results(gate, None, "json"), "json")


@_router.get("/sessions/{number}/results", **_replies(_OF_RESULTS, 404, 409))
async def results(
    request: Request,
    manager: Manager,
    holder: Holder,
    gate: Session,
    format: Format = None,
    table: Annotated[str | None, Query(description="With format=csv, the table. By default orders.")] = None,
) -> Response:
    """As JSON, EMR or CSV. A player gets the periods, the totals without welfare, and its own rows of the rest."""
    chosen = _chosen(request, format, _OF_RESULTS)
    if table is not None and chosen != "csv":
        raise RefusedError(400, "Only CSV holds one table.", "Add format=csv, or leave the table out.")
    _require_table(table, TABLES)
    if not gate.cleared:
        state = "still open" if manager.state(gate) == "open" else "closed, but not yet cleared"
        raise RefusedError(409, f"{title(gate)} is {state}, so it has no results.", "Ask again later.")
    content = await manager.results(gate, holder, "turtle" if chosen in _RDF else "json")
    if chosen == "csv":
        content = await manager.work(result_table, content, table or "orders", holder is not None)
    elif chosen not in ("json", "turtle"):
        content = await manager.work(post_validation.converted, content, chosen)
    return _reply(content, chosen)


@_router.get("/sessions/{number}/export", dependencies=_OPERATORS, **_replies(["zip"], 403, 404, 409))
async def export(manager: Manager, gate: Session) -> Response:
    """A closed session as the files from which `ontomarket run` gives its result."""
    content = await manager.work(exports.zipped, manager.repository.database.folder, gate)
    return _zip_file(content, f"session-{gate.number}")


@_router.post(
    "/readings",
    dependencies=_OPERATORS,
    **_replies(_JSON, 403, 413, 507, body=["csv", "bytes"], checked="file"),
)
async def add_readings(
    request: Request,
    manager: Manager,
    player: Annotated[str | None, Query(description="The member, if the table names none.")] = None,
    name: Annotated[str | None, Query(description="The file's name, which else names the member.")] = None,
) -> Response:
    """A table of readings, which replace earlier ones. The reply is the report; with 200 it is on the disk."""
    try:
        player = None if player is None else player_name(player)
    except UsageError as error:
        raise RefusedError(400, error.problem, error.mend) from error
    report, upload = await manager.upload(
        name and printable(name[:200]), player, await _body(request, manager)
    )
    content = json.loads(await asyncio.to_thread(api.render, report, "json"))
    return JSONResponse(content | (_described(upload) if upload else {}), 200 if upload else 422, _PRIVATE)


@_router.get("/readings", dependencies=_OPERATORS, **_replies(_JSON, 403))
async def readings(manager: Manager) -> Response:
    """Each upload, with its members and its dates."""
    uploads = await asyncio.to_thread(manager.uploads.listed)
    return JSONResponse({"uploads": [*map(_described, uploads)]}, headers=_PRIVATE)


@_router.get("/readings/export", dependencies=_OPERATORS, **_replies(["zip"], 403))
async def export_readings(manager: Manager) -> Response:
    """The readings and the community's tables, as the files from which `ontomarket run` gives the bills."""
    return _zip_file(await manager.work(exports.zipped, manager.repository.database.folder, None), "readings")


@_router.delete("/readings/{upload}", dependencies=_OPERATORS, **_replies(_JSON, 403, 404, 507))
async def withdraw(manager: Manager, upload: str) -> Response:
    """Take an upload out of the bills. The readings that it replaced count again, and the record keeps it."""
    return JSONResponse({"withdrawn": timestamp(await manager.withdraw(upload))}, headers=_PRIVATE)


@_router.get("/bills", **_replies(_OF_BILLS, 403, 404, 409))
async def bills(
    request: Request,
    manager: Manager,
    holder: Holder,
    month: Annotated[str | None, Query(description="YYYY-MM. By default the latest.")] = None,
    format: Annotated[
        str | None, Query(description="json, csv, or html for one printable statement.")
    ] = None,
    table: Annotated[str | None, Query(description="Only statements, or only charges.")] = None,
    player: Annotated[str | None, Query(description="For the operator, only this player's.")] = None,
) -> Response:
    """A month's statements and the charges behind them: a player's own, or all for the operator."""
    player = canonical_name(player) if player else holder
    if holder not in (None, player):
        raise RefusedError(403, "Only the operator may see another player's bills.")
    chosen = _chosen(request, format, _OF_BILLS)
    _require_table(table, BILL_TABLES)
    if month is not None and not is_date(f"{month}-01"):
        raise RefusedError(400, "There is no such month.", "Write it as 2025-06.")
    if chosen == "html" and player is None:
        raise RefusedError(400, "A printable statement is one player's.", "Add player=NAME.")
    return _reply(await manager.bills(month, player, chosen, table), chosen)


def application(manager: SessionManager) -> FastAPI:
    """There is no page of documentation, since FastAPI's load scripts from the network."""
    limits = manager.limits
    app = FastAPI(
        title="ontomarket",
        version=version("ontomarket"),
        description=f"A market's operator. A body may hold {limits.max_body:,} bytes, and a post "
        f"{limits.max_constraints:,} constraints. "
        f"Each player, and the operator, may make {limits.rate:,} requests a minute.",
        docs_url=None,
        redoc_url=None,
        lifespan=lambda _: manager.running(),
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.manager, app.state.tokens = manager, Tokens(manager.repository.database)
    app.state.logged_excesses = RateLimiter(_LOGGED_EXCESSES)
    app.state.holders, app.state.failed_logins = RateLimiter(limits.rate), RateLimiter(limits.rate)
    app.include_router(_router)
    for kind in (RefusedError, RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _refusal)
    return app


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        error = RefusedError(error.status_code, f"{error.detail}.", "See /openapi.json.", error.headers)
    elif isinstance(error, RequestValidationError):
        error = RefusedError(404, "There is no such session.", "Name one by its number.")
    elif not isinstance(error, RefusedError):
        error = RefusedError(400, "The body was cut short.")
    _log_refusal(request, error.status)
    return JSONResponse({"detail": str(error)}, error.status, {**_PRIVATE, **(error.headers or {})})


def _log_refusal(request: Request, status: int) -> None:
    """Log the route and not the path, since a careless client may put a token or a bid in that."""
    with contextlib.suppress(RefusedError):
        if status == 429 or not hasattr(request.state, "holder"):
            request.app.state.logged_excesses.spend(status)
        route = getattr(request.scope.get("route"), "path_format", "an unknown route")
        method = request.method if request.method in HTTPMethod.__members__ else "a request to"
        holder = getattr(request.state, "holder", request.client.host if request.client else "a stranger")
        start = f"{request.state.session}: refused" if hasattr(request.state, "session") else "Refused"
        log.info("%s %s %s of %s with %s.", start, method, route, holder, status)


async def _body(request: Request, manager: SessionManager) -> bytes:
    return await bounded(request.stream(), request.headers.get("content-length", ""), manager.limits.max_body)


def _listed(manager: SessionManager, gates: list[Gate]) -> Response:
    listed = [
        {"number": gate.number, "date": gate.date, "state": manager.state(gate)}
        | {"deadline": timestamp(gate.deadline), "closed": timestamp(gate.closed)}
        for gate in gates
    ]
    return JSONResponse({"sessions": listed}, headers=_PRIVATE)


def _receipt(post: Post) -> dict[str, str | None]:
    digest = hashlib.sha256(post.content).hexdigest()
    return {"player": post.player, "arrived": timestamp(post.arrived), "sha256": digest}


def _described(upload: Upload) -> dict[str, Any]:
    times = {"arrived": timestamp(upload.arrived), "withdrawn": timestamp(upload.withdrawn)}
    held = {"players": [*upload.coverage.members], "from": upload.coverage.first, "to": upload.coverage.last}
    return {"upload": upload.id, "name": upload.name, **held, **times}


def _require_table(table: str | None, tables: Sequence[str]) -> None:
    if table not in (None, *tables):
        raise RefusedError(400, "There is no such table.", f"Use {listing(tables, 'or', len(tables))}.")


def _zip_file(content: bytes, stem: str) -> Response:
    name = {"Content-Disposition": f'attachment; filename="{stem}.zip"'}
    return Response(content, headers=_PRIVATE | name, media_type=MEDIA["zip"])


def _chosen(request: Request, asked: str | None, formats: list[str]) -> str:
    return negotiated(asked, request.headers.get("accept", ""), formats)


def _reply(content: bytes, format: str, status: int = 200) -> Response:
    return Response(content, status, _PRIVATE, MEDIA[format])
