"""The real driver joined to a board, in simulated time, by a line that a test can spoil."""

from collections import defaultdict

from eupnea.devices.drivers.contract import Moved, Send, Setup, Tripped, Wiring
from eupnea.devices.drivers.controller import DRIVER

WIRING = {
    "d2": Wiring(),
    "d4": Wiring(longest_s=0.2),
    "d12": Wiring(),
    "d5": Wiring(safe=0.2),
    "d6": Wiring(longest_s=0.3),
}


def intact(data):
    return data


def cut(data):
    return b""


class Bench:
    def __init__(self, board, **options):
        self.options = DRIVER.options(**options)
        self.inputs = {}
        """For each analogue input, volts as a function of time."""
        self.board = board(self.sense, self.options.model_dump())
        self.time_s, self.step_s = 0.0, 0.002
        self.to_board = self.to_host = intact
        self.pins = defaultdict(float)
        self.events, self.edges = [], []
        self.unread = b""
        self.wrote_s = 0.0

    def sense(self, name, time_s):
        return self.inputs[name](time_s) if name in self.inputs else 0.0

    def connect(self, wiring=WIRING):
        self.host = DRIVER.converse(Setup(self.options, DRIVER.baud, wiring=wiring))
        self.opened_s = self.time_s

    def start(self, wiring=WIRING):
        self.connect(wiring)
        while not self.host.running:
            assert self.time_s - self.opened_s < DRIVER.start_s
            self.run(self.step_s)

    def run(self, duration_s):
        for _ in range(round(duration_s / self.step_s)):
            self.idle(self.step_s)
            self.write(self.to_board(self.host_step()))

    def idle(self, duration_s):
        """The board runs on, and the host does not."""
        self.time_s += duration_s
        self.write(b"")

    def host_step(self):
        """Gives what the host wants written."""
        data, self.unread = self.to_host(self.unread), b""
        events = self.host.step(data, self.time_s - self.opened_s)
        self.events += events
        return b"".join(event.data for event in events if isinstance(event, Send))

    def write(self, data):
        self.unread += self.board.step(data, self.time_s)
        if data:
            self.wrote_s = self.time_s
        for edge in self.board.edges:
            self.pins[edge.output] = edge.value
        self.edges += self.board.edges
        self.board.edges.clear()

    def forget(self):
        self.events, self.edges = [], []

    @property
    def tick(self):
        return round(self.time_s * 1000)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def trips(self):
        return [trip.why for trip in self.seen(Tripped)]

    @property
    def moves(self):
        return [(move.output, move.value, move.safe) for move in self.seen(Moved)]

    @property
    def changes(self):
        return [(edge.output, edge.value) for edge in self.edges]
