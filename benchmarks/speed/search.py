"""Searching a store of 10,000 sessions in the window, from the key to the painted list."""

import json
import random
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median

import screen
from PySide6.QtWidgets import QLineEdit
from timing import Line

from eupnea.station.catalogue import catalogue
from eupnea.storage.store import Store

SESSIONS, PATIENTS = 10_000, 4_000
NAMES = ("Nguyễn", "Ánh", "Smith", "Anna", "Søren", "Łukasz", "García", "Жанна", "Ελένη", "O'Brien", "Li", "Okafor")
OF_PATIENTS = ("a", "anh nguyen", "r3999", "nobody", "")
OF_SESSIONS = (*OF_PATIENTS, "body box", "2024-03", "soren sleep 2025", "#777")


def fill(path: Path) -> None:
    """Straight into the tables, with each test's whole settings and values. A quarter are filed under nobody."""
    chance, tests = random.Random(1), catalogue().tests
    kept = {
        one.name: (one.settings().model_dump_json(), json.dumps(dict.fromkeys(one.quantities, 1.0))) for one in tests
    }
    with closing(sqlite3.connect(path)) as plain, plain:
        patients = ((" ".join(chance.sample(NAMES, 4)), f"R{number}") for number in range(PATIENTS))
        plain.executemany("INSERT INTO patients (name, record_number, species) VALUES (?, ?, 'human')", patients)
        for number in range(1, SESSIONS + 1):
            test, at = chance.choice(tests).name, f"{datetime(2022, 1, 1) + timedelta(hours=4 * number)}.000000"
            patient_id, (settings, values) = chance.randint(1, PATIENTS) if number % 4 else None, kept[test]
            session = number, patient_id, test, at, f"file-{number}.edf", settings
            plain.execute(
                "INSERT INTO sessions VALUES (?, ?, ?, ?, 300, 'complete', ?, 0, ?, '{}', '[]', '[]')", session
            )
            result = number, number, at, values, settings
            plain.execute("INSERT INTO results VALUES (?, ?, ?, '', 'ok', ?, ?, '{}')", result)


def slowest_ms(field: QLineEdit, searches: tuple[str, ...]) -> float:
    def enter(words: str) -> None:
        field.setText(words)
        field.textEdited.emit(words)

    turns = [[screen.drawn_ms(partial(enter, words)) for words in searches] for _ in range(5)]
    return max(map(median, zip(*turns, strict=True)))


def measure(folder: Path) -> Iterator[Line]:
    with Store() as store:
        if not store.sessions(newest=1):
            fill(store.path)
        with screen.window(store) as window:
            page = window.patients
            screen.drawn_ms(partial(window.go, "patients"))
            patients_ms = slowest_ms(page.search, OF_PATIENTS)
            opening_ms = screen.drawn_ms(page.open_finder.click)
            assert page.finder.table.rowCount()
            sessions_ms = slowest_ms(page.finder.search, OF_SESSIONS)
    ours = f"{sessions_ms:.0f} ms, or {patients_ms:.0f} ms by patient; the search opens in {opening_ms:.0f} ms"
    yield Line("Search 10,000 sessions: the slowest search", "Under 100 ms", ours, max(patients_ms, sessions_ms) < 100)
