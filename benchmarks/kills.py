"""Kills the recording station at random moments, in real time, and checks the store after each.

    python benchmarks/kills.py [--kills N] [--jobs N] [--seed N]

The loss is the signal that the window had been sent and the store does not hold. The moments run from the session's
start to just past its end. Exits 1 if any loses over two seconds, alters a sample, or fails `verify`.
"""

import argparse
import os
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from eupnea.station.messages import Connected, Finished, Start, Update
from eupnea.station.process import StationProcess
from eupnea.station.sources import Virtual
from eupnea.storage.audit.verify import verify
from eupnea.storage.store import Store

SESSION_S, LATEST_S, TARGET_S = 6.0, 6.5, 2.0


def kill_once(path: Path, seed: int, after_s: float) -> tuple[str, float, bool]:
    """How the session was left, the seconds lost, and whether all else is right."""
    station, session_id, seen, ended = StationProcess(path), None, {}, False
    station.send(Start("breaths", Virtual(seed=seed), duration_s=SESSION_S))
    due, killed = np.inf, False
    while station.alive:
        station.beat()
        if time.monotonic() >= due:
            os.kill(station.pid, signal.SIGKILL)
            due, killed = np.inf, True
        for report in station.receive():
            if isinstance(report, Connected):
                session_id, due = report.session_id, time.monotonic() + after_s
            ended |= isinstance(report, Finished)
            for block in report.blocks if isinstance(report, Update) and not ended else ():
                seen.setdefault(block.role, []).extend(block.values)
        time.sleep(0.002)
    station.close()
    right = verify(path).ok and killed
    if session_id is None:
        return "not begun", 0.0, False
    with Store(path) as store:
        state, signals, lost_s = store.session(session_id).state, store.recording(session_id).signals, 0.0
    for role, shown in seen.items():
        kept = signals[role].values
        right &= np.array_equal(kept[: len(shown)], shown[: len(kept)], equal_nan=True)
        lost_s = max(lost_s, (len(shown) - len(kept)) / signals[role].channel.rate_hz)
    return state, lost_s, right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--kills", 100), ("--jobs", 2), ("--seed", 0)):
        parser.add_argument(name, type=int, default=default)
    options = parser.parse_args()
    moments = np.random.default_rng(options.seed).uniform(0, LATEST_S, options.kills)
    with TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        path = Path(folder) / "store.sqlite"  # One for all, so each kill meets the others' leavings and writes.
        runs = pool.map(kill_once, [path] * options.kills, range(options.kills), moments)
        states, losses, right = zip(*runs, strict=True)
    print(f"{options.kills} kills: {', '.join(f'{count} {state}' for state, count in Counter(states).items())}")
    print(f"Lost: median {np.median(losses):.2f} s, most {max(losses):.2f} s (target {TARGET_S:g} s)")
    print(f"Verified, with every stored sample as it was shown: {sum(right)}")
    return int(max(losses) > TARGET_S or not all(right))


if __name__ == "__main__":
    sys.exit(main())
