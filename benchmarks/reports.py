"""Processor time for a patient search, and for a visit's PDF: python benchmarks/reports.py"""

import random
import sqlite3
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from eupnea.station.printing import visit_pdf
from eupnea.station.search import PatientIndex
from eupnea.storage.store import Store

PATIENTS = 10_000
NAMES = ("Nguyễn", "Ánh", "Smith", "Anna", "Søren", "Łukasz", "García", "Жанна", "Ελένη", "O'Brien", "Li", "Okafor")


def timed(what: str, work: Callable[[], object]) -> None:
    began = process_time()
    work()
    print(f"{what}: {1000 * (process_time() - began):.0f} ms")


def main() -> None:
    chance = random.Random(1)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "store.sqlite"
        for test in ("body-box", "dlco"):
            command = ("-m", "eupnea", "run", test, "--scenario", "emphysema", "--speed", "max", "--db", str(path))
            subprocess.run((sys.executable, *command), check=True, capture_output=True)
        with closing(sqlite3.connect(path)) as plain, plain:
            rows = ((" ".join(chance.sample(NAMES, 3)), f"R{number}") for number in range(PATIENTS))
            plain.executemany("INSERT INTO patients (name, record_number, species) VALUES (?, ?, 'human')", rows)
        with Store(path) as store:
            timed(f"Reading {PATIENTS} patients", lambda: PatientIndex(store.patients()))
            index = PatientIndex(store.patients())
            for typed in ("a", "anh nguyen", "r9999"):
                timed(f"Finding {typed!r}", lambda typed=typed: index.find(typed))
            timed("A visit of two tests", lambda: visit_pdf(store, 1))
            timed("The same, de-identified", lambda: visit_pdf(store, 1, deidentified=True))


if __name__ == "__main__":
    main()
