"""A sound line: sampling, scheduling and regulation, on the Python emulator and on the firmware."""

import pytest

from devices.controller.wired import WIRING, Bench, cut, intact
from eupnea.devices.drivers import controller_frames as frames
from eupnea.devices.drivers.contract import InstrumentError, Moved, Sample, Wiring
from eupnea.devices.drivers.controller import DRIVER

BOOT_S = 0.001
"""The firmware's tick 0 comes less than this after power-on."""
VOLTS_PER_ML_MIN = 0.02
PUMP = Wiring(safe=50 * VOLTS_PER_ML_MIN, feedback="a2", proportional=0.6 / 3.6, integral_per_s=5 / 3.6)


class Pump:
    """180 mL/min at full drive, with a lag of 0.15 s."""

    def __init__(self, bench):
        self.bench, self.flow_ml_min, self.conductance = bench, 0.0, 0.85
        bench.inputs["a2"] = lambda time_s: self.flow_ml_min * VOLTS_PER_ML_MIN

    def run(self, duration_s, with_host=True):
        flows = []
        for _ in range(round(duration_s / 0.01)):
            self.bench.run(0.01) if with_host else self.bench.idle(0.01)
            self.flow_ml_min += (self.bench.pins["d3"] * 180 * self.conductance - self.flow_ml_min) * 0.01 / 0.15
            flows.append(self.flow_ml_min)
        return flows


def test_it_starts_with_every_wired_output_safe(bench):
    bench.start()
    assert bench.moves == [(name, wiring.safe, True) for name, wiring in WIRING.items()]
    assert bench.changes == [("d5", 0.2)]
    assert bench.host.safe
    assert bench.host.identity.emulated


def test_it_starts_after_two_deaf_seconds_in_a_bootloader(bench):
    bench.step_s, bench.to_board, bench.to_host = 0.01, cut, cut
    bench.connect()
    bench.run(2)
    bench.to_board = bench.to_host = intact
    bench.run(0.25)
    assert bench.host.running


def test_it_answers_the_probe(bench):
    bench.idle(0.05)
    bench.unread = b""
    bench.write(DRIVER.probe)
    bench.idle(0.01)
    assert DRIVER.recognise(bench.unread).emulated


def test_another_version_is_refused_before_anything_is_wired(bench, monkeypatch):
    monkeypatch.setattr(frames, "VERSION", 2)
    with pytest.raises(InstrumentError, match=r"speaks version 1.*Flash"):
        bench.start()
    assert (bench.edges, bench.host.farewell()) == ([], b"")


def test_six_inputs_are_read_at_100_hz_from_rail_to_rail(board):
    bench = Bench(board, reference_v=4.8)
    volts = {"a0": -1.0, "a1": 0.5, "a2": 1.234, "a3": 2.4, "a4": 4.7, "a5": 4.79}
    bench.inputs = {name: lambda time_s, value=value: value for name, value in volts.items()}
    bench.start()
    bench.forget()
    bench.run(0.2)
    samples = bench.seen(Sample)
    assert [sample.count - samples[0].count for sample in samples] == list(range(0, 200, 10))
    assert samples[-1].values == pytest.approx({**volts, "a0": 0}, abs=4.8 / 2048)


def test_a_sample_is_centred_on_its_count_and_arrives_as_late_as_it_says(shut):
    """The pin's edge shows where the ticks truly fall, and a ramp when the inputs were truly read."""
    tick, start_s = shut.tick + 10, shut.time_s
    shut.inputs = {f"a{number}": lambda time_s: (time_s - start_s) * 80 for number in range(6)}
    shut.host.set("d2", 0, tick)
    shut.run(0.03)
    zero_s = shut.edges[0].time_s - tick / 1000
    shut.step_s = 0.00005
    shut.forget()
    while not shut.seen(Sample):
        shut.run(shut.step_s)
    (sample,) = shut.seen(Sample)
    taken_s = zero_s + sample.count / 1000
    read_s = [start_s + volts / 80 for volts in sample.values.values()]
    assert shut.time_s - sample.late_s == pytest.approx(taken_s, abs=0.0001)
    assert sum(read_s) / 6 == pytest.approx(taken_s, abs=0.0001)
    assert read_s == pytest.approx([taken_s] * 6, abs=0.0004)


def test_commands_run_at_their_ticks_whatever_order_they_came_in(ready):
    ready.host.arm()
    now = ready.tick
    plan = [("d2", 0, now + 131), ("d12", 1, now + 57), ("d2", 1, now + 40), ("d12", 0, now + 58)]
    for command in plan:
        ready.host.set(*command)
    assert not ready.host.safe
    ready.run(0.16)
    plan.sort(key=lambda command: command[2])
    assert ready.seen(Moved) == [Moved(*command) for command in plan]
    assert ready.changes == [command[:2] for command in plan]
    offsets = [edge.time_s - tick / 1000 for edge, (_, _, tick) in zip(ready.edges, plan, strict=True)]
    assert -1e-9 < min(offsets) <= max(offsets) < min(BOOT_S, min(offsets) + 0.0001)
    assert ready.host.safe


def test_each_output_drives_its_own_pin(bench):
    outputs = DRIVER.layout(bench.options).outputs
    bench.start(dict.fromkeys(outputs, Wiring()))
    wanted = [(name, 1 if output.switch else 0.4) for name, output in outputs.items()]
    bench.host.arm()
    for command in wanted:
        bench.host.set(*command)
    bench.run(0.06)
    assert bench.changes == wanted
    bench.host.go_safe()
    bench.run(0.01)
    assert not any(bench.pins.values())


def test_commands_for_one_tick_run_in_the_order_sent(ready):
    ready.host.arm()
    wanted = [("d12", 1), ("d6", 0.8), ("d2", 1), ("d6", 0.4)]
    for command in wanted:
        ready.host.set(*command, ready.tick + 30)
    ready.run(0.05)
    assert ready.changes == wanted
    assert [move[:2] for move in ready.moves] == wanted


@pytest.mark.parametrize("late", [None, 20, 100_000])
def test_a_late_command_runs_at_once_and_reports_its_true_tick(shut, late):
    shut.host.set("d2", 0, late and shut.tick - late)
    shut.run(shut.step_s)
    written_s = shut.wrote_s
    shut.run(0.02)
    ((edge,), (moved,)) = shut.edges, shut.seen(Moved)
    assert edge.time_s - written_s < 0.0025
    assert -1e-9 < edge.time_s - moved.count / 1000 < BOOT_S


def test_a_level_is_reported_as_it_was_asked_for(shut):
    shut.host.set("d6", 0.123456)
    shut.run(0.02)
    assert shut.moves == [("d6", 0.123456, False)]
    assert shut.pins["d6"] == pytest.approx(0.123456, abs=1 / 510)


def test_scheduling_and_limits_hold_across_the_wrap_of_the_counter(bench):
    bench.idle(0.0205)
    bench.board.set_tick(2**32 - 150)
    bench.start()
    bench.forget()
    bench.host.arm()
    bench.host.set("d2", 1, 2**32 + 5)
    bench.host.set("d12", 1, 3)
    bench.host.set("d4", 1, 2**32 - 10)
    bench.run(0.35)
    assert [(move.output, move.count) for move in bench.seen(Moved)] == [
        *[("d4", 2**32 - 10), ("d12", 3), ("d2", 5)],
        *[("d2", 190), ("d4", 190), ("d12", 190)],
    ]
    assert bench.edges[2].time_s - bench.edges[0].time_s == pytest.approx(0.015, abs=0.0001)
    assert len(bench.seen(Sample)) == 35


def test_sequence_and_report_numbers_wrap(bench):
    bench.idle(0.01)
    bench.write(frames.SAFE.framed(32000) + frames.SAFE.framed(64400))
    bench.idle(0.02)
    bench.unread = b""
    bench.start()
    bench.forget()
    bench.host.arm()
    for number in range(300):
        bench.host.set("d2", 1 - number % 2)
    bench.run(0.8)
    assert [move[:2] for move in bench.moves] == bench.changes == [("d2", 1), ("d2", 0)] * 150


def test_the_pump_settles_on_each_set_point_and_idles_with_no_host(bench):
    pump = Pump(bench)
    bench.start({"d3": PUMP})
    assert pump.run(1.2)[-20:] == pytest.approx([50] * 20, abs=1)
    bench.host.arm()
    bench.host.set("d3", 100 * VOLTS_PER_ML_MIN)
    flows = pump.run(1.2)
    assert flows[-20:] == pytest.approx([100] * 20, abs=1)
    assert max(flows) < 105
    assert pump.run(1.7, with_host=False)[-20:] == pytest.approx([50] * 20, abs=1)
    bench.forget()
    bench.start({"d3": PUMP})
    assert pump.run(0.2) == pytest.approx([50] * 20, abs=1)


def test_a_blocked_line_does_not_wind_the_pump_up(bench):
    pump = Pump(bench)
    pump.conductance = 0.0
    bench.start({"d3": PUMP})
    pump.run(2)
    assert bench.pins["d3"] == 1
    pump.conductance = 0.85
    flows = pump.run(1.3)
    assert max(flows) < 110
    assert flows[-1] == pytest.approx(50, abs=2)


def test_a_heater_is_off_the_moment_it_is_made_safe(bench):
    bench.inputs["a0"] = lambda time_s: 0.0
    bench.start({"d11": Wiring(feedback="a0", proportional=0.1, integral_per_s=2)})
    bench.host.arm()
    bench.host.set("d11", 3.0)
    bench.run(0.2)
    assert bench.pins["d11"] == 1
    bench.host.go_safe()
    bench.run(0.004)
    bench.forget()
    bench.run(0.05)
    assert (bench.pins["d11"], bench.edges) == (0, [])


def test_an_input_at_the_top_of_the_converter_is_no_reading(ready):
    ready.inputs = {"a0": lambda _: 4.98, "a1": lambda _: 5.0}
    ready.run(0.05)
    volts = ready.seen(Sample)[-1].values
    assert (volts["a0"], volts["a1"]) == pytest.approx((4.98, float("nan")), abs=0.01, nan_ok=True)
    ready.inputs = {}
    ready.run(0.5)
    assert [(one.text, one.blinding) for one in ready.host.conditions] == [("Input a1 is beyond its range", False)]
    ready.run(2)
    assert not ready.host.conditions
