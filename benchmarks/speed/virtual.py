"""Every test on its own virtual patient with no window, as `eupnea run` does it: stored, alarmed and analysed."""

import io
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from statistics import median

from timing import Line, seconds

from eupnea.cli import main
from eupnea.station.catalogue import catalogue
from eupnea.storage.store import Store

OPEN_ENDED_S = 600


def times_real_time(test: str, *, open_ended: bool) -> float:
    command = ["run", test, "--speed", "max", "--json", *["--duration", str(OPEN_ENDED_S)] * open_ended]
    statuses = []
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        taken_s = median(seconds(lambda: statuses.append(main(command))) for _ in range(3))
    assert statuses == [0, 0, 0], f"{test}: {said.getvalue()}"
    with Store() as store:
        return store.sessions(newest=1)[0].duration_s / taken_s


def measure(folder: Path) -> Iterator[Line]:
    speeds = {one.name: times_real_time(one.name, open_ended=one.open_ended) for one in catalogue().tests}
    each = ", ".join(f"{name} {speeds[name]:.0f}" for name in sorted(speeds, key=speeds.__getitem__))
    yield Line("A virtual patient with no window", "100 times real time", each, min(speeds.values()) >= 100)
