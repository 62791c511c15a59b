"""Each analysis, on recordings that are written out by hand."""

import numpy as np
import pytest

from eupnea.analysis.calibration import FLOW, GAS, PRESSURE, TRANSIT_DELAY
from eupnea.analysis.calibration.steady import Steady
from eupnea.core.channels import Channel
from eupnea.core.recording import Actuation, Note, Recording, Signal

HZ = 100
AT_22_C = {"flow_btps_in": 1.105, "flow_btps_out": 1.0, "flow_ambient": 1.0}


def recorded(steps, calibration=None, notes=(), actuations=()):
    """`steps` gives each stretch's name and its samples by role. They follow one another."""
    marks, start_s = [], 0.0
    for name, by_role in steps.items():
        end_s = start_s + len(next(iter(by_role.values()))) / HZ
        marks.append(Note(end_s, "mark", "read", f"{name} from {start_s:.2f} to {end_s:.2f} s"))
        start_s = end_s
    signals = {
        role: Signal(Channel(role, HZ), np.concatenate([step[role] for step in steps.values()]))
        for role in next(iter(steps.values()))
    }
    return Recording(signals, notes=(*notes, *marks), calibration=calibration or {}, actuations=actuations)


def judged(plugin, recording, **settings):
    return plugin.result(recording, plugin.settings.parse({"operator": "Technician A", **settings}))


def flat(level, seconds=3.0):
    return np.full(round(seconds * HZ), float(level))


def verdict(result):
    return result.findings.get("verdict")


def gas(role, label, zero, span, calibration=None, **settings):
    steps = {f"{label} zero as found": {role: flat(zero)}, f"{label} span": {role: flat(span)}}
    return judged(GAS, recorded(steps, calibration), channel=role, **settings)


def test_a_cell_that_reads_half_a_ppm_and_18_5_on_20_ppm_has_a_sensitivity_of_90_percent():
    values = gas("co", "CO", 0.5, 18.5, span_gas=20).values
    assert (values["sensitivity_percent"], values["co_offset"], values["co_gain"]) == pytest.approx((90, 0.5, 1 / 0.9))


def test_what_was_in_force_is_taken_off_before_the_new_correction_is_found():
    # The same cell as above, seen through an offset of 0.3 and a gain of 1.25.
    result = gas("co", "CO", 0.25, 22.75, {"co_offset": 0.3, "co_gain": 1.25}, span_gas=20)
    assert (result.values["co_offset"], result.values["co_gain"]) == pytest.approx((0.5, 1 / 0.9))
    assert result.warnings[0].startswith("Until now it read 12.5% high")


def test_oxygen_is_drawn_through_room_air_and_the_span_gas():
    values = gas("o2", "O₂", 21.4, 97.0, span_gas=100).values
    corrected = (np.array([21.4, 97.0]) - values["o2_offset"]) * values["o2_gain"]
    assert corrected == pytest.approx([20.9, 100])


@pytest.mark.parametrize(("reads_btps", "mmhg"), [(False, 38.0), (True, 35.65)])
def test_five_percent_of_co2_is_the_pressure_that_the_capnometer_should_show(reads_btps, mmhg):
    assert gas("co2", "CO₂", 0, mmhg, span_gas=5, reads_btps=reads_btps).values["co2_gain"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("off_mmhg", "expected"), [(6.2, "passed"), (-6.2, "passed"), (6.4, "failed"), (-6.4, "failed")]
)
def test_a_capnometer_may_be_6_3_mmhg_off_at_five_percent(off_mmhg, expected):
    assert verdict(gas("co2", "CO₂", 0, 38 + off_mmhg, span_gas=5)) == expected


@pytest.mark.parametrize(
    ("zero", "span", "why"),
    [(0, 0.1, "did not answer"), (0, 13, "65.0%, outside 70 to 130%"), (2.5, 22.5, "On zero air it reads 2.5 ppm")],
)
def test_a_cell_outside_its_limits_fails_with_the_cause_and_gives_no_correction(zero, span, why):
    result = gas("co", "CO", zero, span, span_gas=20)
    assert (result.status, verdict(result), "co_gain" in result.values) == ("refused", "failed", False)
    assert why in result.reason


@pytest.mark.parametrize(("h2_seen", "cross"), [(100, 0.05), (0, None)])
def test_the_answer_to_hydrogen_counts_only_if_the_hydrogen_cell_saw_the_gas(h2_seen, cross):
    levels = {"CO zero": (0, 0), "CO on H₂": (4.5, h2_seen), "CO span": (18, 0)}
    steps = {name: {"co": flat(co), "h2": flat(h2)} for name, (co, h2) in levels.items()}
    result = judged(GAS, recorded(steps), channel="co", span_gas=20, h2_gas_ppm=100)
    assert (verdict(result), result.values.get("co_per_h2")) == ("passed" if cross else "failed", pytest.approx(cross))


def test_a_gap_or_a_missing_step_gives_no_verdict():
    zero, gapped = {"CO zero": {"co": flat(0)}}, np.where(np.arange(300) == 150, np.nan, 20)
    for steps, why in ((zero | {"CO span": {"co": gapped}}, "had a gap"), (zero, "does not hold the step")):
        result = judged(GAS, recorded(steps), channel="co", span_gas=20)
        assert (result.status, verdict(result), result.values) == ("refused", None, {})
        assert why in result.reason


def test_noise_is_steady_and_a_slope_or_a_wobble_is_not():
    steady, noise = Steady(3, 0.05, 0.4), np.random.default_rng(0).normal(0, 0.2, 300)
    assert steady.holds(noise)
    assert not steady.holds(noise + np.linspace(0, 0.5, 300))
    assert not steady.holds(np.sin(np.linspace(0, 8 * np.pi, 300)))


def syringed(litres, times_s=(6, 3, 1.5), offset=0.0):
    """The six strokes as the sensor reads them, with the rig's factor to BTPS on the way in."""
    steps = {"Flow zero": flat(offset)}
    for speed, stroke_s, pull, push in zip(("slow", "medium", "fast"), times_s, litres[::2], litres[1::2], strict=True):
        parts = (flat(0, 2), flat(pull / stroke_s, stroke_s), flat(0, 1), flat(-push / stroke_s, stroke_s), flat(0, 1))
        steps[f"Flow {speed}"] = np.concatenate(parts) + offset
    steps = {name: {"flow": np.where(flow > 0, 1.105, 1) * flow} for name, flow in steps.items()}
    return judged(FLOW, recorded(steps, AT_22_C))


def test_strokes_are_read_as_room_air_with_the_offset_taken_off():
    result = syringed([3.15] * 6, offset=-0.02)
    assert (result.values["flow_gain"], result.values["flow_offset"]) == pytest.approx((3 / 3.15, -0.02))
    assert result.values["error_found_percent"] == pytest.approx(5)


@pytest.mark.parametrize(("low", "high", "expected"), [(2.915, 3.085, "passed"), (2.905, 3.095, "failed")])
def test_each_stroke_of_a_three_litre_syringe_must_be_within_2_91_to_3_09(low, high, expected):
    assert verdict(syringed([low, 3, 3, 3, 3, high])) == expected


@pytest.mark.parametrize(
    ("litres", "why"),
    [
        ([3, 3, 3, 3, 3, 2.7], "The fast push is off by -8.5%"),
        ([2.4] * 6, "80.0%, outside 85 to 115%"),
        ([-3] * 6, "wrong way round"),
        ([0] * 6, "no slow stroke"),
    ],
)
def test_a_flow_sensor_fails_with_the_cause(litres, why):
    result = syringed(litres)
    assert verdict(result) == "failed"
    assert why in result.reason


def test_strokes_all_at_one_speed_give_no_verdict():
    result = syringed([3] * 6, times_s=(3, 3, 3))
    assert (result.status, verdict(result)) == ("refused", None)


def pressed(zero, *readings):
    steps = {
        f"Airway pressure {n or 'zero'}": {"airway_pressure": flat(one)} for n, one in enumerate((zero, *readings))
    }
    return judged(PRESSURE, recorded(steps), manometer_cmh2o=(5, 10, -10))


def test_a_pressure_sensor_is_drawn_through_the_manometer():
    values = pressed(0.2, 5.7, 11.2, -10.8).values
    assert (values["airway_pressure_offset"], values["airway_pressure_gain"]) == pytest.approx((0.2, 1 / 1.1))


@pytest.mark.parametrize(
    ("readings", "why"),
    [
        ((0, 5.4, 10, -10), "At +5 cmH₂O"),
        ((0, -5, -10, 10), "wrong way round"),
        ((0, 0, 0, 0), "did not reach it"),
        ((3, 8, 13, -7), "In the open it reads 3.00"),
    ],
)
def test_a_pressure_sensor_fails_with_the_cause(readings, why):
    result = pressed(*readings)
    assert verdict(result) == "failed"
    assert why in result.reason


def plugged(plugs_s, switch_s=0.03, **settings):
    """At 60 mL/min a plug of one second is one mL."""
    steps, moves = {}, [Actuation(0, "pump", 60)]
    for number, (name, plug_s) in enumerate(zip(("Cannula", "Both lines", "Cannula again"), plugs_s, strict=True)):
        plug = np.concatenate((flat(0, switch_s), flat(38, plug_s), flat(0, 3 - switch_s - plug_s)))
        levels = {"full": flat(38), "room": flat(0), "plug": plug, "after": flat(0)}
        steps |= {f"{name} {part}": {"co2": co2} for part, co2 in levels.items()}
        moves.append(Actuation(12 * number + 6, "v4", 0))
    recording = recorded(steps, {"valve_delay_s": 0.02}, [Note(0, "mark", "latency", "0.050 s")], tuple(moves))
    return judged(TRANSIT_DELAY, recording, **{"pump_ml_min": 60, **settings})


def test_a_line_holds_its_plug_of_gas_and_the_transfer_line_is_the_difference():
    values = plugged((0.8, 2.0, 0.8), outlet_ml=0.1).values
    assert (values["cannula_ml"], values["transfer_ml"], values["transfer_s"]) == pytest.approx((0.8, 1.3, 1.3))


@pytest.mark.parametrize(
    ("plugs_s", "switch_s", "why"),
    [
        ((0.8, 1.1, 0.8), 0.03, "0.30 s after it is seen, and the valves need 0.32 s"),
        ((0.8, 2.0, 2.0), 0.03, "back in its place"),
        ((0.8, 0.8, 0.8), 0.03, "The transfer line held 0.00 mL"),
        ((0.8, 2.0, 0.8), 0.33, "V4 sticks"),
        ((0, 0, 0), 0.03, "no plug"),
    ],
)
def test_a_sampler_fails_with_the_cause(plugs_s, switch_s, why):
    result = plugged(plugs_s, switch_s)
    assert verdict(result) == "failed"
    assert why in result.reason
