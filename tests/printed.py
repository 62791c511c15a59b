"""For tests of reports and trends. A PDF is read back with a library that did not write it."""

import sqlite3
from contextlib import closing
from io import BytesIO

from pypdf import PdfReader


def read(content):
    return PdfReader(BytesIO(content), strict=True)


def pages(content):
    return [" ".join(page.extract_text().split()) for page in read(content).pages]


def words(content):
    return " ".join(pages(content))


def backdate(store, session_id, moment):
    """Make a session one of an earlier visit."""
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute("UPDATE sessions SET started_at = ? WHERE id = ?", (moment, session_id))
