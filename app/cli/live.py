"""Runs the station in this process, with the terminal in place of the window."""

import gc
import signal
from math import inf
from typing import TYPE_CHECKING

from ..station.messages import Answer, Finished, Start, Stop, Update
from ..station.station import Station
from ..storage.store import Store
from .alarms import NOT_STORED, announce
from .interrupts import signals as signals
from .network import FIRST_TRY_S as FIRST_TRY_S
from .network import publishing as publishing
from .output import warn
from .terminal import Terminal

if TYPE_CHECKING:
    from ..station.network.publisher import Publisher

TICKS_A_REPORT = 5
"""At full speed."""


def run_to_the_end(
    start: Start, store: Store, speed: float, *, quiet: bool, publisher: "Publisher | None" = None
) -> Finished:
    """Ctrl-C is Stop. Alarms go to standard error, and unless `quiet` so does the progress."""
    station, terminal = Station(store, speed), Terminal(start.attended)
    finished: list[Finished] = []
    answers: list[Answer] = []

    def report() -> None:
        reports = station.take_reports(readings=publisher is not None and publisher.wants_readings)
        if publisher is not None:
            publisher.hear(reports)
            terminal.show_publishing(publisher.state)
        for one in reports:
            if isinstance(one, Finished):
                finished.append(one)
            elif isinstance(one, Update) and not finished:
                announce(one.alarm_events)
                terminal.warn(one.alarms.store_problem)
                if not quiet and (answer := terminal.show(one)):
                    answers.append(answer)

    station.meanwhile = report
    try:
        with signals() as received:
            station.handle(start)
            gc.freeze()  # Or looking through all that was imported would stall a test for a tenth of a second.
            terminal.warn(station.alarms.state().store_problem)
            while True:
                if received:
                    station.handle(Stop(None if received.pop() == signal.SIGINT else "The program was told to end."))
                station.turn(0.05)
                for _ in range(TICKS_A_REPORT - 1 if speed == inf else 0):
                    if station.testing:
                        station.turn(0.05)
                report()
                if finished:
                    return finished[0]
                while answers:
                    station.handle(answers.pop(0))
    finally:
        gc.unfreeze()
        station.close()
        if not station.alarms.close():
            warn(NOT_STORED)
