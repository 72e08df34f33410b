"""The community and the uploaded files of readings in the database."""

from __future__ import annotations

import json
from collections.abc import Sequence

from ...inputs.accepted_posts import AcceptedPost, Meaning
from .database import Database
from .records import Community, Coverage, RefusedError, Upload
from .repository import knowledge_files, store_knowledge


class Uploads:
    """Reads and writes what the bills are made from, beside the sessions. An upload never changes."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def community(self) -> Community | None:
        """Return the community, which a folder lacks until this release has served it."""
        with self._database.reading() as connection:
            for digest, options, files in connection.execute("SELECT * FROM community").fetchall():
                return Community(knowledge_files(connection, digest), json.loads(options), json.loads(files))
        return None

    def store_community(self, community: Community) -> None:
        with self._database.writing() as connection:
            digest = store_knowledge(connection, community.knowledge)
            row = (digest, json.dumps(community.options), json.dumps(community.files))
            connection.execute("DELETE FROM community")
            connection.execute("INSERT INTO community VALUES (?, ?, ?)", row)

    def listed(self) -> list[Upload]:
        """Return every upload in order of arrival, with those that were withdrawn."""
        query = "SELECT id, name, arrived, withdrawn, coverage FROM uploads ORDER BY id"
        return [
            Upload._make((*row, Coverage(**json.loads(span)))) for *row, span in self._database.rows(query)
        ]

    def standing(self) -> list[Upload]:
        return [each for each in self.listed() if each.withdrawn is None]

    def file(self, upload: Upload) -> AcceptedPost:
        """Return an upload as it was sent, and as it was read."""
        content, meaning = self._database.rows(
            "SELECT content, meaning FROM uploads WHERE id = ?", upload.id
        )[0]
        return AcceptedPost(upload.name, content, "", json.loads(meaning))

    def store(self, name: str, arrived: int, content: bytes, meaning: Meaning, coverage: Coverage) -> Upload:
        row = (name, arrived, json.dumps(coverage._asdict()), content, json.dumps(meaning))
        with self._database.writing() as connection:
            number = connection.execute(
                "INSERT INTO uploads VALUES (NULL, ?, ?, NULL, ?, ?, ?)", row
            ).lastrowid
        assert number is not None
        return Upload(number, name, arrived, None, coverage)

    def withdraw(self, number: str, now: int) -> None:
        request = "UPDATE uploads SET withdrawn = ? WHERE id = ? AND withdrawn IS NULL"
        if not self._database.write(request, now, number):
            raise RefusedError(
                404, "There is no such upload, or it is withdrawn.", "GET /readings lists them."
            )


def covering(uploads: Sequence[Upload], date: str) -> list[Upload]:
    """Return the uploads whose span includes a date, or a part of a month."""
    size = len(date)
    return [each for each in uploads if each.coverage.first[:size] <= date <= each.coverage.last[:size]]
