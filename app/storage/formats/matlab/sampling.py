"""When each vector's samples were taken: by a time vector, by a rate that the file states, or by --rate."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.channels import Samples
from ..labels import TIME, is_time, seconds_in, split_heading
from ..limits import LARGEST_READING, is_rate
from ..options import InputOptions
from ..steps import SECONDS_EACH, is_likely_seconds, is_steady, unit_that_fits, usual_step
from .statements import Statement, Statements, Topic, agreed, subject_of, words_of
from .variables import Address, Numbers
from .vectors import Vector, own, shared

_DATENUM_S = 86_400.0
_FIRST_STAMPS = 400


@dataclass(frozen=True)
class Rate:
    hz: float
    source: str
    """The variable or the option that gives it."""
    is_shared: bool
    """It does not single out this vector, and may have been meant for a longer one."""
    is_vague: bool = False


@dataclass(frozen=True, eq=False)
class Sampling:
    rate: Rate | None = None
    time: Vector | None = None
    seconds_each: float | None = None
    """What `time` counts in. None if there is none or it is unknown."""
    step: float = math.nan
    """The usual one of `time`, in what it counts in."""

    @property
    def rate_hz(self) -> float | None:
        if self.seconds_each and self.step > 0:
            return 1 / self.step / self.seconds_each
        return self.rate.hz if self.rate else None


class Clocks:
    """The time vectors of a file."""

    def __init__(self, vectors: Sequence[Vector], chosen: Vector | None) -> None:
        self.chosen = chosen
        self.all: set[Vector] = {chosen} if chosen else set()
        self._by_subject: dict[tuple[int, Address], list[Vector]] = defaultdict(list)
        lengths = {vector.address: len(vector.values) for vector in vectors}
        for vector in vectors:
            if (subject := _timed_subject(vector, lengths)) is not None:
                self.all.add(vector)
                self._by_subject[len(vector.values), subject].append(vector)

    def of(self, vector: Vector) -> Vector | None:
        if self.chosen and len(self.chosen.values) == len(vector.values):
            return self.chosen
        subject = subject_of(vector.address)
        scopes = (self._by_subject.get((len(vector.values), subject[:at])) for at in range(len(subject), -1, -1))
        rivals: list[Vector] = next(filter(None, scopes), [])
        return max(rivals, key=lambda time: (time.address[:-1] == vector.address[:-1], bool(time.unit)), default=None)


def find_sampling(vector: Vector, clocks: Clocks, files: Sequence[Statements], options: InputOptions) -> Sampling:
    given = Rate(options.rate_hz, "--rate", is_shared=True) if options.rate_hz else None
    if TIME in options.names and not clocks.chosen:
        return Sampling(given or _stated_rate(vector, files))
    rate, time = _stated_rate(vector, files), clocks.of(vector)
    if rate is None or (given and rate.is_vague):
        rate = given
    if time is None:
        return Sampling(rate)
    steps = _first_steps(time.values)
    step = usual_step(steps)
    # The first column of a matrix called `co2_mmHg` is not in mmHg.
    unit = time.unit if time.is_labelled or seconds_in(time.unit) else ""
    if size := seconds_in(options.units.get(TIME) or unit or time.label):
        return Sampling(rate, time, size, step)
    if rate and (size := unit_that_fits(step, rate.hz, (*SECONDS_EACH, _DATENUM_S, 1 / rate.hz))):
        return Sampling(rate, time, size, step)
    if not unit and is_likely_seconds(step) and (steps % 1).any():
        return Sampling(rate, time, 1.0, step)
    # Stamps that are uneven, or that a shared rate does not fit, belong to something that it does not describe.
    fits = rate and (rate is given or not rate.is_shared) and is_steady(steps)
    return Sampling(rate if fits else None, time)


def as_floats(values: Numbers) -> Samples:
    with np.errstate(all="ignore"):  # a signalling NaN warns when it is widened
        floats = values.astype(np.float64)
        floats[~(np.abs(floats) < LARGEST_READING)] = np.nan
    return floats


def _timed_subject(vector: Vector, lengths: dict[Address, int]) -> Address | None:
    """What it is the time of, if it is a time."""
    *around, name = vector.address
    if name == "x":
        return subject_of(around) if lengths.get((*around, "y")) == len(vector.values) and _rises(vector) else None
    if vector.is_column and not vector.is_labelled:
        return subject_of(around) if name == "1" and is_steady(_first_steps(vector.values)) else None
    # `s` and `T` are as often a signal and a temperature.
    if is_time(vector.label, vector.unit) and (len(vector.label) > 3 or _rises(vector)):
        return subject_of(around) if vector.is_column else subject_of(vector.address)[:-1]
    words = words_of(vector.label).split("_")
    rest = [word for word in words if word not in ("t", "time", "times", "timestamps")]
    if len(rest) < len(words) and _rises(vector):  # t_co2, flowTime
        return subject_of((*around, split_heading("_".join(rest))[0]))
    return None


def _first_steps(values: Numbers) -> Samples:
    stamps = as_floats(values[:_FIRST_STAMPS])
    return np.diff(stamps[~np.isnan(stamps)])


def _rises(vector: Vector) -> bool:
    steps = _first_steps(vector.values)
    return bool(steps.any() and np.mean(steps >= 0) >= 0.99)


def _stated_rate(vector: Vector, files: Sequence[Statements]) -> Rate | None:
    searches = [(search, topic) for search in (own, shared) for topic in (Topic.RATE, Topic.INTERVAL)]
    # `co2_rate` singles a vector out, so it comes before a bare `fs`.
    searches.insert(2, (own, Topic.VAGUE_RATE))
    for search, topic in (*searches, (shared, Topic.VAGUE_RATE)):
        if found := search(topic, vector, files):
            stated = agreed(found)
            if stated is None or not is_rate(hz := _hertz(topic, stated, files)):
                return None
            is_shared = search is shared or not subject_of(vector.address)
            is_vague = topic is Topic.VAGUE_RATE and not stated.address[-1].casefold().endswith("hz")
            return Rate(hz, ".".join(stated.address), is_shared, is_vague)
    return None


def _hertz(topic: Topic, stated: Statement, files: Sequence[Statements]) -> float:
    value = float(stated.value)
    beside = agreed([one for statements in files for one in statements.own(Topic.UNIT, stated.address)])
    unit = str(beside.value) if beside else ""
    if topic is not Topic.INTERVAL:
        return value * 1000 if unit.casefold() == "khz" else value
    size = seconds_in(unit) or (1.0 if is_likely_seconds(value) else None)
    # Rounded, as an interval kept in single precision would give 99.9999978 Hz.
    return float(f"{1 / value / size:.7g}") if size and value > 0 else math.nan
