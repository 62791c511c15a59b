"""Many beds through a real Mosquitto to the Beds page: its frames, and how soon an alarm or a death is shown.

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/beds.py

The beds are real publishers in one other process. They are handed sine waves, since 32 virtual patients would measure
the simulator. All of it runs on this computer, and so shares its cores with the page.
"""

import argparse
import os
import resource
import signal
import socket
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from eupnea.core.alarms import Alarm, AlarmState, Priority
from eupnea.core.channels import Block, Channel
from eupnea.core.procedure import TICK_S
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Connected, Reading, Update
from eupnea.station.network.address import Address, broker_folder, find_login
from eupnea.station.network.broker import Broker
from eupnea.station.network.publisher import Publisher
from eupnea.station.sources import Virtual

RATE_HZ = 100
SWINGS = {"co2": (20, 19), "airway_pressure": (8, 6), "flow": (0, 0.5), "rib": (0, 1)}
APNOEA = AlarmState((Alarm("no-breath", "No breath", Priority.HIGH, 20, 20, "s", numbers=("rate",)),))
PER_TICK = round(RATE_HZ * TICK_S)


def label_of(number):
    return f"bed-{number + 1}"


def publish(address, count, alarming):
    """`alarming` holds the number of the bed whose station reports an alarm, from its next tick."""
    rig = RigSpec("Sine waves", {role: Channel(role, RATE_HZ) for role in SWINGS}, simulated=True)
    beds = [Publisher(find_login(address, label_of(number)), label_of(number)) for number in range(count)]
    for bed in beds:
        bed.hear([Connected(Virtual(), rig)])
    random, began_s, tick = np.random.default_rng(0), time.monotonic(), 0
    while True:
        times_s = (tick * PER_TICK + np.arange(PER_TICK)) / RATE_HZ
        for number, bed in enumerate(beds):
            per_min = 12 + number % 16
            wave = np.tanh(3 * np.sin(2 * np.pi * per_min / 60 * times_s + number)) + random.normal(0, 0.01, PER_TICK)
            blocks = [Block(role, tick * PER_TICK, middle + swing * wave) for role, (middle, swing) in SWINGS.items()]
            drift = (tick // 75 + number) % 3
            numbers = {"co2": 38 + drift, "rate": per_min, "spo2": 96 + drift, "heart_rate": 70 + number}
            readings = {name: Reading(value) for name, value in numbers.items()}
            alarms = APNOEA if alarming.value == number else AlarmState()
            bed.hear([Update((tick + 1) * TICK_S, blocks, readings=readings, alarms=alarms)])
        tick += 1
        time.sleep(max(0.0, began_s + tick * TICK_S - time.monotonic()))


def wait(condition, most_s=30.0):
    """In a real event loop. Returns the seconds that it took."""
    from PySide6.QtCore import QEventLoop, QTimer

    began_s, loop, timer = time.monotonic(), QEventLoop(), QTimer(interval=10)
    timer.timeout.connect(lambda: (condition() or time.monotonic() - began_s > most_s) and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
    return time.monotonic() - began_s


def frames(page, name, seconds):
    wait(lambda: False, 1.5)
    stamps = []

    def stamp():
        stamps.append((time.monotonic(), time.thread_time(), time.process_time()))

    page._timer.timeout.connect(stamp)
    wait(lambda: False, seconds)
    page._timer.timeout.disconnect(stamp)
    gaps, drawing, whole = 1000 * np.diff(stamps, axis=0).T
    lanes = len(page.close_up.lanes if page.close_up.isVisible() else page.board.tiles[label_of(0)].paper.roles)
    print(
        f"{name}, {lanes} traces a bed: {1000 / gaps.mean():.1f} frames a second, p95 {np.percentile(gaps, 95):.0f} ms "
        f"apart. CPU a frame: {drawing.mean():.1f} ms drawing (p95 {np.percentile(drawing, 95):.1f}), "
        f"{whole.mean():.1f} ms with receiving."
    )


def alarm_delays(page, alarming, count, tries):
    """From the moment a bed's station has the alarm to the page's signal, which starts the sound."""
    heard, delays, random = [], [], np.random.default_rng(1)
    page.alarmed.connect(heard.append)
    for number in random.integers(count, size=tries):
        wait(lambda: False, random.uniform(0.1, 0.4))
        heard.clear()
        alarming.value = number
        key = f"{label_of(number)}/no-breath"
        delays.append(wait(lambda key=key: any(one and one.key == key for one in heard)))
        alarming.value = -1
        wait(lambda: not page.view.alarms)
    print(f"An alarm is shown after {np.median(delays):.2f} s (median of {tries}), at most {max(delays):.2f} s.")


def deaths(page, broker, beds, count):
    def having(presence):
        return lambda: sum(bed.presence == presence for bed in page.view.beds) == count

    def no_broker():
        return bool(page.view.problem)

    os.kill(beds.pid, signal.SIGSTOP)
    print(f"Frozen beds all alarm after {wait(having('silent')):.1f} s.")
    os.kill(beds.pid, signal.SIGCONT)
    wait(having("live"))
    os.kill(broker.pid, signal.SIGSTOP)
    print(f"A frozen broker is named after {wait(no_broker):.1f} s.")
    os.kill(broker.pid, signal.SIGCONT)
    wait(lambda: having("live")() and not no_broker())
    os.kill(broker.pid, signal.SIGKILL)
    print(f"A killed broker is named after {wait(no_broker):.1f} s.")
    broker.stop()
    wait(having("silent"))
    broker.start(broker.address)
    print(f"All beds are back {wait(having('live')):.1f} s after it is started again.")
    beds.kill()
    print(f"Killed beds all alarm after {wait(having('silent')):.1f} s.")


def measure(options, broker):
    from PySide6.QtWidgets import QApplication, QMainWindow

    from eupnea.ui.beds.page import BedsPage
    from eupnea.ui.launch import dress
    from eupnea.ui.look import Look

    context = get_context("spawn")
    alarming = context.Value("i", -1, lock=False)
    beds = context.Process(target=publish, args=(str(broker.address), options.beds, alarming), daemon=True)
    beds.start()
    application, look = QApplication([]), Look()
    dress(application)
    window, page = QMainWindow(), BedsPage(look)
    window.setStyleSheet(look.theme.style_sheet())
    window.setCentralWidget(page)
    window.show()
    page.watching.broker.setText(str(broker.address))
    page.watch()
    try:
        wait(lambda: sum(bed.presence == "live" for bed in page.view.beds) == options.beds)
        print(f"{len(page.view.beds)} beds of {len(SWINGS)} channels at {RATE_HZ} Hz, on {application.platformName()}.")
        # What the window leaves to a page, on a screen of 1366 by 768 and on one of 1920 by 1080.
        for width, height in ((1260, 570), (1814, 882)):
            window.resize(width, height)
            frames(page, f"Tiles in {width}x{height}", options.seconds)
        page.open_bed(label_of(0))
        frames(page, "One bed at full size", options.seconds / 2)
        page.open_bed("")
        alarm_delays(page, alarming, options.beds, 20)
        gaps = sum(np.isnan(one.values).sum() for bed in page.view.beds for one in bed.signals.values())
        print(f"Samples lost in the last minute: {gaps}. Messages dropped: {sum(page.view.dropped.values())}.")
        deaths(page, broker, beds, options.beds)
        memory_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"The central station took {memory_mb:.0f} MB. {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}.")
    finally:
        beds.kill()
        page.stop_watching()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=14.0, help="of each size")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EUPNEA_HOME"] = str(Path(folder))
        broker = Broker(broker_folder())
        for number in range(options.beds):
            broker.add_bed(label_of(number))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        broker.start(Address(port=port))
        try:
            measure(options, broker)
        finally:
            broker.stop()


if __name__ == "__main__":
    main()
