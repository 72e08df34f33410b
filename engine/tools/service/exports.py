"""Exports a closed session, or the readings, as plain files, from which `run` gives the same result."""

from __future__ import annotations

import io
import shlex
import zipfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from ...common.files import require_empty, write_folder, write_whole
from ...inputs.accepted_posts import ARRIVALS, RECORD, RESULTS, AcceptedPost, export_record, meaning_of
from ...inputs.documents import Table
from ...inputs.sources import read_source
from ...outputs.rdf_syntax import serialize
from ...outputs.sheets import delimited
from ...semantic.rdf.names import PREFIXES
from .billing import Billing
from .community import community_files
from .database import Database
from .opening import CONFIGURATION
from .records import MARKET, OPERATOR, Gate, RefusedError, SessionDefinition, Strike, timestamp, title
from .repository import Repository
from .stored_session import SessionAddress, StoredSession, accepted, cleared_posts, named, safe_stem, unpack
from .uploads import Uploads, covering


def export(folder: Path, number: int | None, date: str | None, output: Path) -> None:
    """Write a session's files, or with no number the readings, into a new folder or a file that ends in .zip."""
    gate = None if number is None else Repository(Database(folder)).gate(number, date)
    if output.suffix.lower() == ".zip":
        write_whole(output, zipped(folder, gate))
    else:
        require_empty(output)
        write_folder(output, _files(folder, gate))


def zipped(folder: Path, gate: Gate | None) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in _files(folder, gate).items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _files(folder: Path, gate: Gate | None) -> dict[str, bytes]:
    return _of_readings(folder) if gate is None else _of_session(folder, gate)


def _of_session(folder: Path, gate: Gate) -> dict[str, bytes]:
    """A session that is closed but not cleared gives its input alone, in which to find what is wrong."""
    if gate.closed is None:
        raise RefusedError(409, f"{title(gate)} is still open, and its bids are sealed.", "Close it first.")
    repository = Repository(Database(folder))
    definition, posts = repository.definition(gate.id), repository.posts(gate.id)
    files = {f"knowledge/{name}": content for name, content in definition.knowledge.items()}
    if gate.cleared:
        version, left_out, market = repository.cleared_under(gate.id)
        files[RESULTS] = repository.view(gate.id, OPERATOR, "json")
        files[RECORD] = export_record(cleared_posts(repository, gate.id))
    else:
        unpack(folder, definition)
        version, left_out = None, {}
        market = StoredSession(SessionAddress(folder, gate.id, "auto", None)).market_for(posts)
        files[RECORD] = export_record(accepted(posts))
    places = {f"refused/{file}" if post.player in left_out else file: post for file, post in named(posts)}
    rows = [(post.player, timestamp(post.arrived), file) for file, post in places.items()]
    return {
        "README.md": _readme(definition, gate, version, left_out).encode(),
        MARKET: market,
        **{file: post.content for file, post in places.items()},
        ARRIVALS: delimited(["player", "arrived", "file"], rows),
        **_struck(repository.strikes(gate.id)),
        **_as_sent(repository.database, gate.date, "readings"),
        **files,
    }


def _of_readings(folder: Path) -> dict[str, bytes]:
    """Return the uploads as they were sent. The record tells `run` which of their readings stand."""
    billing = Billing(SessionAddress(folder, 0, "auto", None))
    community, stored = billing.community, Uploads(billing.repository.database)
    if not billing.uploads:
        raise RefusedError(409, "No readings are stored.", "Upload some first.")
    unpack(folder, community)
    inputs = [replace(each, content=_written(each)) for each in community_files(community)]
    tables: dict[int, list[Table]] = defaultdict(list)
    for table, upload in billing.standing_tables().items():
        tables[upload.id].append(table)
    uploads = {each.id: each for each in billing.uploads}
    for number, own in tables.items():
        inputs.append(replace(stored.file(uploads[number]), meaning=meaning_of(own, billing.reading)))
    inputs = [replace(each, name=_file_name(count, each.name)) for count, each in enumerate(inputs, 1)]
    readme = (
        "# Readings\n\nThe files are the community's tables, and the uploads of which any reading stands. "
        "`record/` holds all the uploads, and says which readings later ones replaced. "
        "For dates with no call, this gives the service's bills:\n\n"
        f"```sh\n{_command(community.knowledge, community.options)}\n```\n"
    )
    return {
        "README.md": readme.encode(),
        **{each.name: each.content for each in inputs},
        RECORD: export_record(inputs),
        ARRIVALS: delimited(["player", "arrived", "file"], []),
        **_as_sent(billing.repository.database, "", "record/uploads"),
        **{f"knowledge/{name}": content for name, content in community.knowledge.items()},
    }


def _written(file: AcceptedPost) -> bytes:
    """Return one of the community's files, of which only the meaning is stored."""
    (document,) = read_source(file)
    if not isinstance(document, Table):
        return serialize(document.triples, "turtle", PREFIXES)
    rows = ([row.cells.get(key) for key in document.columns] for row in document.rows)
    return delimited(list(document.columns.values()), rows)


def _as_sent(database: Database, date: str | None, home: str) -> dict[str, bytes]:
    """Return the uploads that cover a date, or all if it is empty, with a table that lists them."""
    stored, files, rows = Uploads(database), {}, []
    for each in () if date is None else covering(stored.listed(), date):
        files[name := f"{home}/{_file_name(each.id, each.name)}"] = stored.file(each).content
        members = "; ".join(each.coverage.members)
        rows.append((members, timestamp(each.arrived), timestamp(each.withdrawn), name))
    listing = delimited(["players", "arrived", "withdrawn", "file"], rows)
    return files | {"record/uploads.csv": listing} if rows else {}


def _file_name(number: int, name: str) -> str:
    path = PurePosixPath(name)
    return f"{number:03}-{safe_stem(path.stem)}.{safe_stem(path.suffix[1:]) or 'csv'}"


def _struck(strikes: Sequence[Strike]) -> dict[str, bytes]:
    """Return the posts that were struck, and a table of when and why."""
    files, rows = {}, []
    for strike, (file, post) in zip(strikes, named([each.post for each in strikes]), strict=True):
        files[name := f"record/struck/{file}"] = post.content
        rows.append((post.player, timestamp(post.arrived), timestamp(strike.struck), strike.cause, name))
    if rows:
        files["record/strikes.csv"] = delimited(["player", "arrived", "struck", "cause", "file"], rows)
    return files


def _command(knowledge: Mapping[str, bytes], given: Mapping[str, Any]) -> str:
    reading = dict(given)
    columns, settings = reading.pop("columns", {}), reading.pop("settings", {})
    options: Sequence[str] = [
        *(["--config", f"knowledge/{CONFIGURATION}"] if knowledge else []),
        *(part for name, value in reading.items() for part in (f"--{name}", value)),
        *(part for theirs, ours in columns.items() for part in ("--column", f"{theirs}={ours}")),
        *(part for name, value in settings.items() for part in ("--set", f"{name}={value}")),
    ]
    return shlex.join(["ontomarket", "run", ".", *options, "--format", "json"])


def _readme(
    definition: SessionDefinition, gate: Gate, version: str | None, left_out: Mapping[str, str]
) -> str:
    command = _command(definition.knowledge, definition.reading)
    state = (
        f"ontomarket {version} cleared it: see `record/results.json`." if version else "It is not cleared."
    )
    refused = "\nThe posts in `refused/` were left out, for the reasons that the stored result gives.\n"
    return (
        f"# {title(definition)}\n\nIts gate closed at {timestamp(gate.closed)}. {state}\n"
        f"The posts are as they were sent, numbered in order of arrival. To clear them, run this here:\n\n"
        f"```sh\n{command}\n```\n{refused if left_out else ''}"
    )
