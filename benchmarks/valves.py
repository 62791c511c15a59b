"""How far a scheduled valve edge falls from its time, while the window is busy.

    python benchmarks/valves.py [--edges 1000]

Three processes: the sampler's emulators on pseudo-terminals, with the real firmware under simavr; the station; and the
window, which draws the live traces and spends the rest of its time spinning. The window schedules each edge 0.6 s
ahead. The error is the moment at which the simulated pin moved, less the moment asked for, on the computer's clock.
"""

import argparse
import os
import random
import time
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from eupnea.devices.wired.rig import WiredRig

AHEAD_S, APART_S = 0.6, 0.1
SPIN_S = 0.1
FOLDER = "EUPNEA_BENCHMARK_FOLDER"

if __name__ == "__mp_main__":  # In the station's process: tell where each session's clock has its zero.
    _arm = WiredRig.arm

    def _arm_and_tell(rig):
        (Path(os.environ[FOLDER]) / "origin").write_text(repr(rig.origin_s))
        _arm(rig)

    WiredRig.arm = _arm_and_tell


def emulate(folder, pipe):
    from eupnea.devices.emulation.bench import Bench
    from eupnea.devices.emulation.terminals import Terminals
    from eupnea.devices.virtual.scenario import load_scenario
    from eupnea.devices.wired.rigfile import load_rig, save_rig

    bench = Bench(load_rig("sampler"), load_scenario("resting-adult"), firmware=True)
    edges = []

    def goes_on():
        edges.extend(terminals.origin_s + edge.time_s for edge in bench.edges if edge.output == "v1")
        bench.edges.clear()
        return not pipe.poll()

    with closing(bench), closing(Terminals(bench, folder)) as terminals:
        save_rig(terminals.rig, folder / "rig.toml")
        pipe.send("ready")
        terminals.serve(goes_on)
    pipe.send(edges)


def drive(folder, count):
    from PySide6.QtWidgets import QApplication

    from eupnea.core.procedure import Set
    from eupnea.station.messages import Service
    from eupnea.station.sources import Wired
    from eupnea.storage.store import Store
    from eupnea.ui.launch import dress
    from eupnea.ui.window import Window

    application, source = QApplication(["benchmark"]), Wired(str(folder / "rig.toml"))
    dress(application)

    def keep_busy(until):
        while not until():
            application.processEvents()
            end = time.perf_counter() + SPIN_S
            while time.perf_counter() < end:
                pass

    with Store(folder / "store.sqlite") as store:
        window = Window(store, rig=source)
        window.show()
        keep_busy(lambda: (update := window.bedside.update) and update.time_s > 5)
        window.link.send(Service(source))
        keep_busy(lambda: window.bedside.phase == "service" and window.bedside.update)
        origin_s, chance = float((folder / "origin").read_text()), random.Random(0)
        first_s = time.perf_counter() - origin_s + 1
        wanted_s = [first_s + APART_S * (number + chance.uniform(0, 0.5)) for number in range(count)]
        for number, at_s in enumerate(wanted_s):
            keep_busy(lambda at_s=at_s: time.perf_counter() - origin_s > at_s - AHEAD_S)
            window.link.send(Set("v1", 1 - number % 2, at_s))
        keep_busy(lambda: time.perf_counter() - origin_s > wanted_s[-1] + 0.5)
        window.close()
    return origin_s + np.array(wanted_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, default=1000)
    count = parser.parse_args().edges // 2 * 2
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with TemporaryDirectory() as name:
        folder, context = Path(name), get_context("spawn")
        os.environ[FOLDER] = os.environ["EUPNEA_HOME"] = name
        ours, theirs = context.Pipe()
        context.Process(target=emulate, args=(folder, theirs), daemon=True).start()
        ours.recv()
        wanted_s = drive(folder, count)
        ours.send("stop")
        moved_s = np.array(ours.recv())
    if len(moved_s) != count:
        raise SystemExit(f"{count} edges were scheduled, and the pin moved {len(moved_s)} times.")
    errors_ms = 1000 * (moved_s - wanted_s)
    p50, p99, worst = np.percentile(np.abs(errors_ms), (50, 99, 100))
    print(f"{count} edges: error median {p50:.2f} ms, p99 {p99:.2f} ms, worst {worst:.2f} ms")


if __name__ == "__main__":
    main()
