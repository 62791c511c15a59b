"""A driver joined to its emulator, or to scripted bytes, on a clock that the test turns."""

from collections import deque
from importlib import import_module

from eupnea.devices.drivers.contract import Sample, Send, Setup, Zeroed

STEP_S = 0.002
LEVELS = {
    "co2": 38.0,
    "o2": 16.5,
    "flow": -12.345,
    "pressure": 20.0,
    "spo2": 97.0,
    "heart_rate": 140.0,
    "gas": 5.2,
    "temperature": 23.5,
    "value": 1.25,
}


def driver(name):
    return import_module(f"eupnea.devices.drivers.{name}").DRIVER


def emulator(name, sense=lambda reading, time_s: LEVELS[reading], **options):
    return import_module(f"eupnea.devices.emulators.{name}").EMULATOR(
        sense, driver(name).options(**options).model_dump()
    )


class Scripted:
    """An instrument that gives a fixed answer to each request that it knows, and whatever is put in `unasked`."""

    def __init__(self, answers=()):
        self.answers, self.unasked = dict(answers), b""

    def step(self, data, time_s):
        sent, self.unasked = self.unasked + self.answers.get(data, b""), b""
        return sent


class Link:
    def __init__(self, name, instrument=None, *, late_s=0.0, burst_s=0.0, setup=(), **options):
        self.levels = dict(LEVELS)
        self.driver = driver(name)
        chosen = self.driver.options(**options)
        self.layout = self.driver.layout(chosen)
        self.instrument = instrument or emulator(name, lambda reading, _: self.levels[reading], **options)
        self.talk = self.driver.converse(Setup(chosen, self.driver.baud, **dict(setup)))
        self.late_s, self.burst_s = late_s, burst_s
        self.spoil = self.spoil_request = lambda data: data
        self.steps, self.log, self.seen = 0, [], set()
        self._line, self._request = deque(), b""

    @property
    def now_s(self):
        return self.steps * STEP_S

    def run(self, seconds, until=lambda: False):
        """The events of this stretch."""
        first = len(self.log)
        for _ in range(round(seconds / STEP_S)):
            if until():
                break
            self.steps += 1
            if sent := self.spoil(self.instrument.step(self.spoil_request(self._request), self.now_s)):
                self._line.append((self.now_s + self.late_s, sent))
            data = b""
            if not self.burst_s or self.steps % round(self.burst_s / STEP_S) == 0:
                while self._line and self._line[0][0] <= self.now_s:
                    data += self._line.popleft()[1]
            events = self.talk.step(data, self.now_s)
            self._request = b"".join(event.data for event in of(Send, events))
            self.log += [(self.now_s, event) for event in events]
            self.seen.update(self.keys)
        return [event for _, event in self.log[first:]]

    def start(self):
        self.run(self.driver.start_s, until=lambda: self.talk.running)
        assert self.talk.running
        return self

    def hear(self, data, seconds=STEP_S):
        self.instrument.unasked += data
        return self.run(seconds)

    def zero(self):
        """Why it failed, or None."""
        first = len(self.log)
        self.talk.zero()
        self.run(70, until=lambda: any(isinstance(event, Zeroed) for _, event in self.log[first:][-5:]))
        self.run(0.1)
        (outcome,) = of(Zeroed, [event for _, event in self.log[first:]])
        return outcome.failure

    @property
    def keys(self):
        return [condition.key for condition in self.talk.conditions]

    @property
    def requests(self):
        return [event.data for _, event in self.log if isinstance(event, Send)]

    def samples(self, reading):
        """Each with the moment at which it was handed over."""
        return [(at_s, one) for at_s, one in self.log if isinstance(one, Sample) and reading in one.values]


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def values(reading, events):
    return [sample.values[reading] for sample in of(Sample, events) if reading in sample.values]
