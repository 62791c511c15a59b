from concurrent.futures import Future
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from emulated import changed, running
from eupnea.core.procedure import NO_ZERO, ZEROED, Set, Zero
from eupnea.devices.emulation.rig import EmulatedRig
from eupnea.devices.thread import STATION_HUNG
from eupnea.devices.wired import registry
from eupnea.devices.wired.instruments import BACK, LOST
from eupnea.devices.wired.rigfile import example_rigs
from eupnea.devices.wired.thread import WiredThread

# What the resting adult's scenario file gives.
TRUE_RANGES = {"co2": (0, 39), "spo2": (97, 97), "heart_rate": (68, 68), "o2": (14.5, 20.9), "flow": (-0.41, 0.44)}
# The circuit's valves slow a breath. A ventilator gives 500 mL of 35% O2 in 1.63 s, and the lung's recoil empties it.
# On the virtual chest wall, inspiration is a half sine.
ON_A_CIRCUIT = {
    "flowmetrics": {"flow": (-0.41, 0.5 / 1.63 * np.pi / 2)},
    "cpap": {"flow": (-0.41, 0.5 / 1.63 * np.pi / 2), "o2": (21, 21), "airway_pressure": (5, 5)},
    "high-flow": {"fresh_gas_flow": (20, 20)},
    "rebreathing": {"flow": (-0.37, 0.41)},
    "rebreathing-ventilated": {"flow": (-1.3, 0.5 / 1.63), "o2": (28.5, 35)},
}


@pytest.mark.parametrize("name", example_rigs())
def test_each_example_runs_on_its_emulators_with_no_gap(name):
    with running(name) as bench:
        bench.until(9)
        assert bench.rig.spec.simulated
        for role, channel in bench.rig.spec.channels.items():
            values = bench.values(role)
            assert len(values) == channel.count_before(bench.ticks[-1].time_s)
            values = values[channel.count_before(1.5) :]
            assert np.isfinite(values).all(), role
            if wanted := (TRUE_RANGES | ON_A_CIRCUIT.get(name, {})).get(role):
                assert (values.min(), values.max()) == pytest.approx(wanted, rel=0.1, abs=0.5 * (role == "co2"))


def test_a_channels_delay_is_taken_off_its_samples():
    def upstroke_s(delay_s):
        with running(changed("dead-space", {"channels.co2.delay_s": delay_s})) as bench:
            return np.argmax(bench.until(4).values("co2") > 20) / 100, bench.rig.spec.latency_s

    (prompt_s, prompt_latency_s), (late_s, latency_s) = upstroke_s(0), upstroke_s(0.8)
    assert prompt_s > 0.5
    assert (late_s, latency_s - prompt_latency_s) == pytest.approx((prompt_s, 0.8), abs=0.011)


def test_a_valve_moves_at_its_moment_and_is_logged_when_it_really_did():
    with running("body-box") as bench:
        bench.until(4).rig.arm()
        bench.rig.schedule(Set("shutter", 1, 4.5678))
        bench.until(5)
        assert bench.edges("shutter") == [(pytest.approx(4.5678, abs=0.002), 1)]
        assert bench.moves("shutter")[-1].time_s == pytest.approx(bench.edges("shutter")[0][0], abs=0.001)
        assert not bench.rig.safe


def test_the_board_opens_the_shutter_at_its_limit_with_no_supervisor():
    with running("body-box") as bench:
        bench.until(1).rig.arm()
        bench.rig.schedule(Set("shutter", 1, 2.0))
        bench.until(8.2)
        assert bench.edges("shutter")[-1] == (pytest.approx(8.0, abs=0.005), 0)
        assert "controller" in bench.rig.trouble()


def test_a_flow_generator_has_no_clock_so_its_command_is_held_until_its_moment():
    with running("rebreathing") as bench:
        bench.until(1).rig.arm()
        bench.rig.schedule(Set("fresh_gas", 6.0, 2.0))
        bench.until(4)
        assert bench.edges("fresh_gas")[-1] == (pytest.approx(2.0, abs=0.25), pytest.approx(6.0, abs=0.02))
        assert bench.values("fresh_gas_flow")[-1] == pytest.approx(6.0, abs=0.05)
        bench.rig.schedule(Set("fresh_gas", 9.0, 4.5))
        bench.rig.go_safe()
        bench.until(6)
        assert (bench.edges("fresh_gas")[-1][1], bench.rig.safe) == (0, True)
        assert max(value for _, value in bench.edges("fresh_gas")) < 6.1


def test_an_unplugged_instrument_leaves_a_marked_gap_and_shifts_nothing_after_it():
    with running("dead-space") as whole, running("dead-space", ("unplug-capnometer", 3, 4.5)) as cut:
        wanted, got = whole.until(12).values("co2"), cut.until(12).values("co2")
        lost, back = (note.time_s for note in cut.notes("mark"))
        assert [note.key for note in cut.notes("mark")] == [LOST, BACK]
        assert (lost, back) == (pytest.approx(3, abs=0.1), pytest.approx(6, abs=1.5))
        assert np.flatnonzero(np.isnan(got[100:]))[[0, -1]] / 100 + 1 == pytest.approx([lost, back], abs=0.1)
        assert np.abs(got - wanted)[800:].max() < 3  # A shift by one sample would give 5 mmHg on a downstroke.
        assert np.isfinite(cut.values("flow")[100:]).all()
        assert (cut.health("capnometer").state, cut.health("capnometer").gaps) == ("ready", 1)


def test_an_instrument_that_falls_silent_with_its_port_open_is_lost_and_says_why():
    with running("monitor") as bench:
        bench.until(1).bench.cables["capnostream"].emulator.step = lambda data, time_s: b""
        assert "stopped sending" in bench.until(3).health("capnostream").detail
        assert "does not answer" in bench.until(14).health("capnostream").detail


def test_another_instrument_on_the_port_is_told_from_none():
    with running("monitor") as bench:
        bench.until(1).bench.cables["capnostream"].emulator.step = lambda data, time_s: b"7"
        assert "Check the port and the baud rate" in bench.until(14).health("capnostream").detail


def test_a_driver_that_raises_is_named_and_the_other_instruments_go_on(monkeypatch):
    broken = replace(registry.driver("nonin"), converse=lambda setup: 1 / 0)
    monkeypatch.setitem(registry.drivers(), "nonin", broken)
    with running("bands") as bench:
        assert "nonin failed: ZeroDivisionError" in bench.until(3).health("oximeter").detail
        assert np.isfinite(bench.values("rib")[50:]).all()


def test_an_instruments_status_is_a_prompt_in_the_log_and_its_reading_a_gap():
    with running("dead-space", ("capnometer-check-adapter", 2, 5)) as bench:
        bench.until(8)
        assert bench.notes("prompt")[-1].text == "capnometer: Check the airway adapter"
        assert bench.notes("cleared")[-1].key == bench.notes("prompt")[-1].key
        assert np.isnan(bench.values("co2")[350:500]).all()
        assert np.isfinite(bench.values("co2")[700:]).all()


def test_a_zero_is_answered_whether_or_not_the_instrument_has_one():
    with running("sampler") as bench:
        bench.until(2).rig.run_errand(Zero("co"))
        bench.rig.run_errand(Zero("airway_pressure"))
        bench.until(15)
        assert [note.text for note in bench.notes("mark") if note.key == ZEROED] == [NO_ZERO, ""]
        assert bench.health("co-cell").zeroing == "Zeroed."
        assert bench.values("co")[-1] == pytest.approx(0, abs=0.05)


def test_a_second_session_on_the_same_instruments_has_its_samples_from_the_first_tick():
    with running("sampler") as bench:
        bench.until(3)
        first = EmulatedRig(bench.bench, bench.instruments).read()
        assert {block.role for block in first.blocks if np.isfinite(block.values).all()} == set(bench.rig.spec.channels)
        assert {move.name: move.value for move in first.actuations} == {"v1": 0, "v2": 0, "v3": 0, "v4": 0, "pump": 50}


def test_a_loose_wire_is_no_reading_and_leaves_a_heater_that_is_off_off():
    with running(changed("dead-space", {"channels.temperature.offset": 0.5})) as bench:
        bench.until(1).bench.cables["controller"].emulator.sense = lambda reading, time_s: 0.0
        assert np.isnan(bench.until(3).values("temperature")[-100:]).all()
        assert (bench.edges("heater"), bench.moves("heater")[-1].value) == ([], 0)


def test_a_port_that_never_opens_is_lost():
    with running("monitor", ("unplug-capnostream", 0, None)) as bench:
        bench.instruments.computer.open = lambda name, baud: Future()
        assert "does not open" in bench.until(17).health("capnostream").detail


def test_a_station_that_falls_behind_real_instruments_leaves_the_rig_safe():
    with running("body-box") as bench:
        device = WiredThread(bench.rig, waiting=True)
        device.arm(["resistor"])
        device.command(Set("resistor", 1))
        went_safe, go_safe, poll = Event(), bench.rig.go_safe, bench.rig.poll
        bench.rig.go_safe = lambda: (go_safe(), went_safe.set())
        bench.rig.poll = lambda: poll() or bench.instruments.computer.wait(0.004)
        device.start()
        assert went_safe.wait(60)
        tripped = next(frame.tripped for frame in iter(lambda: device.next_frame(10), None) if frame.tripped)
        device.close()
    assert (tripped, [value for _, value in bench.edges("resistor")]) == (STATION_HUNG, [1, 0])
