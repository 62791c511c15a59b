"""Processor time for a visit's PDF: python benchmarks/reports.py"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from eupnea.station.printing import visit_pdf
from eupnea.storage.store import Store


def timed(what: str, work: Callable[[], object]) -> None:
    began = process_time()
    work()
    print(f"{what}: {1000 * (process_time() - began):.0f} ms")


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "store.sqlite"
        for test in ("body-box", "dlco"):
            command = ("-m", "eupnea", "run", test, "--scenario", "emphysema", "--speed", "max", "--db", str(path))
            subprocess.run((sys.executable, *command), check=True, capture_output=True)
        with Store(path) as store:
            timed("A visit of two tests", lambda: visit_pdf(store, 1))
            timed("The same, de-identified", lambda: visit_pdf(store, 1, deidentified=True))


if __name__ == "__main__":
    main()
