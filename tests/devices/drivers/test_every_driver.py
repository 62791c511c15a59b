"""What every driver owes the transport, tried against its emulator."""

from copy import deepcopy
from functools import cache
from itertools import pairwise
from math import isnan

import pytest

from devices.drivers.linking import LEVELS, STEP_S, Link, driver, emulator, of, values
from eupnea.core.channels import ROLES
from eupnea.core.units import units_of
from eupnea.devices.drivers.contract import InstrumentError, Sample, Send, Setup, Zeroed
from eupnea.devices.emulators.parts import Metronome

NAMES = ("capnostat", "capnostream", "oxigraf", "nicolay", "alicat", "nonin", "dgs2", "lines")
PROBES = [driver(name).probe for name in (*NAMES, "controller")]
each_driver = pytest.mark.parametrize("name", NAMES)


def longest_silence_s(link, since_s):
    moments = [at_s for at_s, event in link.log if isinstance(event, Sample) and at_s > since_s]
    return max(after - before for before, after in pairwise([since_s, *moments, link.now_s]))


@each_driver
def test_its_options_have_defaults_and_its_readings_suit_their_roles(name):
    one = driver(name)
    assert one.name == name
    assert all(spec.form != "list" and spec.help for spec in one.options.specs())
    for reading in one.layout(one.options()).readings.values():
        assert reading.role is None or (reading.role in ROLES and reading.unit in units_of(reading.role))


@each_driver
def test_it_is_ready_within_two_seconds_and_known_to_be_emulated(name):
    link = Link(name).start()
    assert link.now_s < 2
    assert link.talk.identity.emulated


@each_driver
@pytest.mark.parametrize("line", [{}, {"burst_s": 0.016}, {"late_s": 0.2}], ids=["prompt", "bursts", "late"])
def test_it_gives_what_the_sensor_feels_at_the_declared_rate(name, line):
    link = Link(name, **line).start()
    began_s = link.now_s
    link.run(1)
    events = link.run(4)
    for reading, declared in link.layout.readings.items():
        got = values(reading, events)
        assert len(got) == pytest.approx(4 * declared.rate_hz, rel=0.06, abs=1)
        assert got == pytest.approx([0 if name == "alicat" else LEVELS[reading]] * len(got), abs=0.005)
    assert all((sample.count is None) == (link.layout.counter is None) for sample in of(Sample, events))
    assert longest_silence_s(link, began_s) < link.layout.silence_s
    assert not link.seen


@pytest.mark.parametrize(
    ("name", "reading"), [("capnostat", "co2"), ("capnostream", "co2"), ("oxigraf", "o2"), ("lines", "value")]
)
def test_its_counter_tells_the_time_at_which_the_gas_was_felt(name, reading):
    link = Link(name, emulator(name, lambda _, time_s: 10 + 5 * time_s), burst_s=0.016).start()
    link.run(3)
    samples, counter = [sample for _, sample in link.samples(reading)], link.layout.counter
    ticks = sum((after.count - before.count) % (counter.wraps_at or 10**9) for before, after in pairwise(samples))
    felt_s = (samples[-1].values[reading] - samples[0].values[reading]) / 5
    assert ticks / counter.rate_hz == pytest.approx(felt_s, abs=0.003)


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in NAMES for key in emulator(name).CONDITIONS])
def test_each_trouble_is_named_and_blinds_as_it_says_while_samples_go_on(name, key):
    link = Link(name).start()
    link.talk.arm()
    if key == "off-target":
        link.talk.set("flow", 5.0)
    began_s, link.instrument.condition = link.now_s, key
    link.run(3, until=lambda: key in link.keys)
    (condition,) = (one for one in link.talk.conditions if one.key == key)
    assert condition.text
    assert condition.detail.endswith(".")
    reading = next(iter(link.layout.readings))
    assert isnan(link.samples(reading)[-1][1].values[reading]) == (condition.blinding or name == "lines")
    link.instrument.condition = None
    link.run(4, until=lambda: not link.keys)
    assert not link.keys
    assert not isnan(link.samples(reading)[-1][1].values[reading])
    assert longest_silence_s(link, began_s) < link.layout.silence_s


@pytest.mark.parametrize("name", ["capnostat", "capnostream", "oxigraf", "nicolay"])
def test_an_instrument_that_is_warming_up_runs_with_no_reading_until_it_is_warm(name):
    link = Link(name)
    link.instrument.condition = "warming-up"
    reading = next(iter(link.layout.readings))
    cold = values(reading, link.start().run(1))
    assert cold
    assert all(map(isnan, cold))
    assert values(reading, link.run(3))[-1] == pytest.approx(LEVELS[reading])


@each_driver
def test_a_zeroing_ends_once_and_is_never_taken_for_silence(name):
    link = Link(name)
    if not link.driver.zero_on:
        with pytest.raises(InstrumentError, match="cannot be zeroed"):
            link.talk.zero()
        return
    link.levels.update(co2=0.4, o2=20.5)
    assert "not finished starting" in link.zero()
    link.start().run(0.5)
    began_s = link.now_s
    link.talk.zero()
    assert link.zero() is None
    assert not of(Zeroed, link.run(1.5))
    assert longest_silence_s(link, began_s) < link.layout.silence_s
    reading = next(iter(link.layout.readings))
    assert link.samples(reading)[-1][1].values[reading] == pytest.approx(20.9 if name == "oxigraf" else 0)


@each_driver
def test_with_nothing_there_it_keeps_asking_and_never_runs(name):
    talk = driver(name).converse(Setup(driver(name).options(), 9600))
    events = [event for step in range(1000) for event in talk.step(b"", step * 0.02)]
    assert all(isinstance(event, Send) for event in events)
    assert len(events) < 100
    assert not talk.running


def left_streaming(name):
    """The instrument as a program that was killed leaves it, and the time on its clock."""
    link = Link(name).start()
    link.run(0.5)
    link.instrument.step({"alicat": b"A@ @\r", "dgs2": b"C"}.get(name, b""), link.now_s)
    return link.instrument, link.now_s


def switched_on(name):
    instrument = emulator(name)
    instrument.step(b"", 1.0)
    return instrument, 1.0


@cache
def answer(state, name, probe):
    instrument, time_s = state(name)
    return b"".join(instrument.step(b"" if step else probe, time_s + step * 0.02) for step in range(100))


@each_driver
@pytest.mark.parametrize("state", [switched_on, left_streaming])
def test_it_recognises_its_own_instrument_and_no_other(name, state):
    one = driver(name)
    assert [other for other in NAMES if one.recognise(answer(state, other, one.probe))] == [name]
    assert state is left_streaming or one.recognise(answer(state, name, one.probe)).emulated
    assert not one.recognise(one.probe * 3)  # a port that echoes


@each_driver
def test_it_starts_an_instrument_that_was_left_streaming(name):
    instrument, time_s = left_streaming(name)
    step = instrument.step
    instrument.step = lambda data, now_s: step(data, time_s + now_s)
    link = Link(name, instrument).start()
    assert link.talk.identity.emulated
    assert of(Sample, link.run(1.2))


@each_driver
@pytest.mark.parametrize("state", [switched_on, left_streaming])
def test_no_probe_changes_any_instrument(name, state):
    def kept(instrument):
        public = {key: value for key, value in vars(instrument).items() if key[0] != "_" and key != "sense"}
        return deepcopy({key: isinstance(value, Metronome) or value for key, value in public.items()})

    instrument, time_s = state(name)
    before = kept(instrument)
    for probe in PROBES:
        for data in (probe, b"", *(bytes([byte]) for byte in probe), b""):
            time_s += 0.1
            instrument.step(data, time_s)
        assert kept(instrument) == before, probe


@each_driver
def test_after_its_farewell_nothing_that_it_started_streams_on(name):
    link = Link(name).start()
    link.instrument.step(link.talk.farewell(), link.now_s + STEP_S)
    assert not getattr(link.instrument, "stream", None)
