from dataclasses import replace

import numpy as np
import pytest

from balloon import Lung, arrays, recorded, recording_of
from eupnea.analysis.mechanics import PLUGIN, window_mechanics
from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal
from eupnea.core.settings import Settings
from eupnea.storage.formats import InputOptions, read_recording

NEWBORN = Lung(60, 0.003, tidal_l=0.018, per_min=50, pulse_per_min=140)
HORSE = Lung(0.5, 2.0, tidal_l=5.5, per_min=12, pulse_per_min=38)
HEADLINES = ("rl_cmh2o_s_l", "cdyn_l_cmh2o")


def result_of(recording, **settings):
    return PLUGIN.result(recording, PLUGIN.settings(**settings))


def headlines(result):
    return [result.values[name] for name in HEADLINES]


@pytest.mark.parametrize(
    ("lung", "settings"),
    [
        (Lung(offset=0.3), {}),
        (Lung(2.0, 0.2, beat_cmh2o=1.5), {}),
        (Lung(rate_hz=1000.0, breaths=12), {}),
        (Lung(rate_hz=20.0), {}),
        (NEWBORN, {"weight_kg": 3}),
        (HORSE, {"species": "horse"}),
        (Lung(12, 0.05, ventilated=True), {"ventilated": True}),
    ],
    ids=["offset", "heartbeat", "fast", "slow", "newborn", "horse", "ventilated"],
)
def test_it_finds_the_lung_that_made_the_record(lung, settings):
    result = result_of(recorded(lung), **settings)
    assert headlines(result) == pytest.approx((lung.resistance, lung.compliance), rel=0.03)
    for name in ("rl_cmh2o_s_l", "rl_isovolume_cmh2o_s_l", "rl_inspiratory_cmh2o_s_l", "rl_expiratory_cmh2o_s_l"):
        assert result.intervals[name][0] < lung.resistance < result.intervals[name][1], name
    assert result.values["accepted_breaths"] >= lung.breaths - 3
    assert result.values.keys() <= PLUGIN.quantities.keys()


def test_a_sine_wave_gives_the_textbook_swing_and_work():
    """0.5 L at 15 a minute, into 2 cmH2O·s/L and 0.2 L/cmH2O, under a heartbeat half as large as the breath."""
    time_s, turning = np.arange(0, 80, 0.01), np.pi / 2
    flow, volume = 0.25 * turning * np.sin(turning * time_s), 0.25 * (1 - np.cos(turning * time_s))
    balloon = -5 - volume / 0.2 - 2 * flow + 0.7 * np.sin(7.1 * time_s) + np.random.default_rng(0).normal(0, 0.02, 8000)
    values = result_of(recording_of({"flow": flow, "oesophageal_pressure": balloon})).values
    elastic_j, resistive_j = 0.0981 * 0.5 * 2.5 / 2, 0.0981 * np.pi * 0.25 * 2 * flow.max()
    wanted = {
        "pressure_swing_cmh2o": 2 * np.hypot(1.25, 2 * flow.max()),
        "work_of_breathing_j": elastic_j + resistive_j / 2,
        "work_of_breathing_j_min": 15 * (elastic_j + resistive_j / 2),
        "resistive_work_j": resistive_j,
        "cdyn_zero_flow_l_cmh2o": 0.2,
        "tidal_volume_l": 0.5,
        "rate_per_min": 15,
    }
    assert {name: values[name] for name in wanted} == pytest.approx(wanted, rel=0.03)


def test_each_direction_has_its_own_resistance():
    values = result_of(recorded(Lung(4, 0.1, outward=14))).values
    names = ("rl_inspiratory_cmh2o_s_l", "rl_expiratory_cmh2o_s_l", "cdyn_l_cmh2o")
    assert [values[name] for name in names] == pytest.approx((4, 14, 0.1), rel=0.04)


def test_swallows_a_spasm_and_a_gap_cost_only_their_own_breaths():
    signals = arrays(Lung(swallows_s=(14.0, 47.0), breaths=40))
    signals["oesophageal_pressure"][9000:10500] += 6
    signals["flow"][13000:13050] = np.nan
    result = result_of(recording_of(signals))

    def reasons(time_s):
        return next(row.reasons for row in result.breaths if row.inspiration_start_s <= time_s < row.expiration_end_s)

    assert {reasons(time_s) for time_s in (14, 47, 92, 97, 103)} == {("a swallow, a spasm or a cough",)}
    assert "samples were lost" in reasons(130.2)
    assert result.values["accepted_breaths"] >= 27
    assert headlines(result) == pytest.approx((5, 0.15), rel=0.02)


def test_an_excluded_breath_is_listed_and_not_counted():
    before, after = (result_of(recorded(Lung()), exclude_s=moments) for moments in ((), (30.0,)))
    (row,) = [row for row in after.breaths if "excluded by the user" in row.reasons]
    assert row.inspiration_start_s <= 30 < row.expiration_end_s
    assert after.values["accepted_breaths"] == before.values["accepted_breaths"] - 1


def test_the_apparatus_a_late_balloon_and_inverted_signs_are_allowed_for():
    signals = arrays(Lung())
    late = Signal(Channel("oesophageal_pressure", 50.0, 0.2), -signals["oesophageal_pressure"][::2])
    recording = Recording({"flow": Signal(Channel("flow", 100.0), -signals["flow"]), "oesophageal_pressure": late})
    signs = {"flow_sign": "expiration-positive", "oesophageal_sign": "inverted"}
    result = result_of(recording, oesophageal_delay_s=0.2, apparatus_resistance_cmh2o_s_l=1.5, **signs)
    assert headlines(result) == pytest.approx((3.5, 0.15), rel=0.02)


def test_a_leak_is_warned_of():
    signals = arrays(Lung(offset=0.0))
    assert not result_of(recording_of(signals)).warnings
    signals["flow"] *= np.where(signals["flow"] < 0, 0.75, 1.0)
    assert "If that is a leak" in result_of(recording_of(signals)).warnings[0]


def test_a_window_gives_its_own_breaths_under_any_tests_settings():
    first, second = arrays(Lung()), arrays(Lung(12, 0.07))
    recording = recording_of({role: np.r_[first[role], second[role]] for role in first})
    breaths = window_mechanics(recording, Settings(), 120, 160)
    assert len(breaths) >= 7
    assert all(120 <= one.start_s < 160 for one in breaths)
    assert np.median([(one.rl_cmh2o_s_l, one.cdyn_l_cmh2o) for one in breaths], 0) == pytest.approx(
        (12, 0.07), rel=0.03
    )
    assert window_mechanics(recording, Settings(), 500, 560) == window_mechanics(recording, Settings(), 10, 15) == []
    assert window_mechanics(replace(recording, signals={"flow": recording.signals["flow"]}), Settings(), 0, 60) == []


def test_a_real_breath_that_repeats_gives_values_and_no_interval(shared):
    """By eye, 0.57 L moves the balloon by about 7.5 cmH2O between the points of no flow."""
    result = result_of(read_recording(shared / "data/oesophageal/iso_8859_1.acq", InputOptions()))
    assert result.values["cdyn_zero_flow_l_cmh2o"] == pytest.approx(0.57 / 7.5, rel=0.15)
    assert min(value for name, value in result.values.items() if name.startswith(("rl_", "cdyn_"))) > 0
    assert not result.intervals
    assert "copies of one another" in result.warnings[0]
