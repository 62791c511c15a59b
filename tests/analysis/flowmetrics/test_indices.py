import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, lfilter

from eupnea.analysis.flowmetrics import PLUGIN
from eupnea.analysis.flowmetrics.bands import CALIBRATING, qdc_ratio
from eupnea.analysis.flowmetrics.indices import loop_phase_angle_deg
from eupnea.analysis.flowmetrics.sensors import BANDS
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Note
from eupnea.storage.formats import read_recording
from waves import recorded, sfe_int, sfe_max, sines

TIME_S = np.arange(3000) / 50


def analysed(signals, **given):
    result = PLUGIN.result(recorded(signals), PLUGIN.settings.parse(given))
    json.dumps(result.to_json(), allow_nan=False)
    return result


def test_the_indices_of_two_sine_waves_are_those_of_trigonometry():
    result = analysed(sines(0.2, angle_deg=40), weight_kg=60, frc_l=2.5)
    peak, integral = sfe_max(0.2), sfe_int(0.2)
    expected = {
        "sfe_max_l_s": peak,
        "sfi_max_l_s": peak,
        "sfe_int_l": integral,
        "sfi_int_vt": integral / 0.6,
        "sfe_max_ml_s_kg": 1000 * peak / 60,
        "sfe_max_frc_s": peak / 2.5,
        "peak_to_trough_l_s": peak * (1 + np.cos(np.radians(9))),
        "relaxation_time_s": np.arccos(0.368) / (np.pi / 2),
        "expiratory_area_l": 2 * peak / (np.pi / 2),
        "expiratory_peak_ratio": 1,
        "integrals_ratio": 1,
        "transfer_gain": 1,
        "transfer_phase_deg": 18,
        "coherence": 1,
        "phase_angle_deg": 40,
        "loop_phase_angle_deg": 40,
        "sfe_max_by_phase_angle_l_s_deg": 40 * peak,
        "abdomen_sfe_max_l_s": sfe_max(0.2 + 4 * 20 / 360),
        "tidal_volume_l": 0.6,
        "rate_per_min": 15,
        "band_scale_l": 1,
    }
    assert {name: result.values[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert (result.findings["obstruction_site"], result.findings["leading"]) == ("both", "abdomen")
    assert set(result.values) <= set(PLUGIN.quantities)


@settings(max_examples=15)
@given(st.floats(1.0, 8.0), st.floats(0.02, 0.06), st.floats(-0.2, 0.2), st.floats(1e-5, 1e3))
def test_neither_rate_nor_offset_nor_the_bands_gain_moves_the_peak(period_s, lag, offset, gain):
    waves = sines(lag * period_s, period_s=period_s)
    drifting = {"rib": gain * (waves["rib"] + TIME_S / 600), "abdomen": gain * waves["abdomen"]}
    values = analysed({**drifting, "flow": waves["flow"] + offset / period_s}).values
    assert values["sfe_max_l_s"] == pytest.approx(sfe_max(lag * period_s, period_s), rel=0.06)


def test_fast_breathing_with_a_healthy_lag_is_no_obstruction():
    result = analysed(sines(0.015, period_s=0.8))
    assert result.values["sfe_int_vt"] > 0.04
    assert result.findings["obstruction_site"] == "none"


def test_airways_that_read_clear_at_rest_read_clear_at_four_times_the_rate():
    assert {analysed(sines(0.035, period_s=one)).findings["obstruction_site"] for one in (4.0, 1.0)} == {"none"}


def test_bands_behind_a_high_pass_filter_are_warned_of_and_can_be_allowed_for():
    waves = sines(0.01, length_s=120)
    waves |= {band: lfilter(*butter(1, 0.05, "highpass", fs=50), waves[band] - waves[band].mean()) for band in BANDS}
    assert "high-pass" in " ".join(analysed(waves).warnings)
    assert analysed(waves, effort_high_pass_hz=0.05).findings["obstruction_site"] == "none"


def test_a_clipped_band_gives_no_site_and_a_wrong_stored_scale_a_warning():
    waves = sines(0.01)
    clipped = analysed({**waves, "rib": np.minimum(waves["rib"], 3.12)})
    assert ("obstruction_site" in clipped.findings, "clipped" in " ".join(clipped.warnings)) == (False, True)
    assert "+15%" in " ".join(analysed(waves, band_scale_l=1.15).warnings)


def test_single_lost_samples_are_bridged():
    waves = sines(0.2)
    waves["flow"][::100] = np.nan
    assert analysed(waves).values["sfe_max_l_s"] == pytest.approx(sfe_max(0.2), rel=0.03)


def test_a_heartbeat_in_the_bands_does_not_raise_the_peak():
    waves = sines(0.05)
    result = analysed({**waves, "rib": waves["rib"] + 0.003 * np.sin(2 * np.pi * 1.17 * TIME_S)})
    assert result.values["sfe_max_l_s"] == pytest.approx(sfe_max(0.05), rel=0.12)
    assert np.mean([row.measures["sfe_max_l_s"] for row in result.breaths]) > 1.25 * sfe_max(0.05)


def test_a_sensors_delay_is_taken_out_only_when_it_is_given():
    assert analysed(sines(0.15)).findings["obstruction_site"] == "both"
    assert analysed(sines(0.15), sensor_delay_s=0.15).findings["obstruction_site"] == "none"


def test_air_that_leads_the_chest_gives_no_site():
    result = analysed(sines(-0.1))
    assert "obstruction_site" not in result.findings
    assert "Air moves before the chest" in " ".join(result.warnings)


def test_a_gap_and_a_spike_cost_only_the_breaths_around_them():
    waves = sines(0.2)
    waves["flow"][1010:1060], waves["rib"][2050] = np.nan, 50
    result = analysed(waves)
    assert result.values["sfe_max_l_s"] == pytest.approx(sfe_max(0.2), rel=0.03)
    for time_s in (20.7, 41):
        assert not any(
            row.accepted and row.inspiration_start_s < time_s < row.expiration_end_s for row in result.breaths
        )
    assert result.values["accepted_count"] >= 7


def test_an_excluded_breath_is_left_out():
    counts = [analysed(sines(), exclude_s=times).values["accepted_count"] for times in ((), (30.0,))]
    assert counts[0] - counts[1] == 1


def test_a_rising_end_expiratory_level_is_reported():
    waves = sines()
    result = analysed({**waves, "rib": waves["rib"] + 0.3 * np.clip((TIME_S - 25) / 10, 0, 1)})
    assert result.values["end_expiratory_change_l"] == pytest.approx(0.3, rel=0.1)


def test_a_leak_shows_as_less_air_out_than_in():
    waves = sines()
    result = analysed({**waves, "flow": np.where(waves["flow"] < 0, 0.7, 1) * waves["flow"]})
    assert result.values["leak_percent"] == pytest.approx(30, abs=3)
    assert "seal" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("role", "sensor", "given"),
    [
        ("volume", lambda flow: np.cumsum(flow) / 50 - flow / 100, {}),
        ("nasal_pressure", lambda flow: 0.4 - 3 * flow * abs(flow), {}),
        ("thermistor", lambda flow: 30 - flow, {"thermistor_s": 0}),
        ("thermistor", lambda flow: 30 + flow, {"thermistor_s": 0}),
        ("breath_sound", abs, {}),
    ],
)
def test_each_airflow_sensor_gives_the_same_share_of_a_breath(role, sensor, given):
    waves = sines(0.2)
    flow = waves.pop("flow")
    result = analysed({**waves, role: sensor(flow)}, **given)
    assert result.values["sfe_int_vt"] == pytest.approx(sfe_int(0.2) / 0.6, rel=0.08)
    assert ("sfe_max_l_s" in result.values) == (role == "volume")
    assert ("obstruction_site" in result.findings) == (role in ("volume", "nasal_pressure"))


def test_each_effort_sensor_gives_the_same_peak():
    waves, air = sines(0.2), sines(0.0)
    chest, flow = waves["rib"] + waves["abdomen"], waves["flow"]
    compressed_l = 0.3 * (np.cos(np.pi / 2 * (TIME_S - 0.2)) - np.cos(np.pi / 2 * TIME_S))
    results = [
        analysed({"rib": 500 + 7 * chest, "flow": flow}, effort_sensor="impedance"),
        analysed({"rib": air["flow"] + 0.2, "abdomen": air["flow"], "flow": flow}, effort_sensor="piezo"),
        analysed({"box_pressure": compressed_l / 0.4, "flow": flow}, box_ml_per_cmh2o=400),
        analysed({"box_pressure": chest / 5, "flow": flow}, effort_sensor="head-out-box"),
    ]
    assert [one.values["sfe_max_l_s"] for one in results] == pytest.approx([sfe_max(0.2)] * 4, rel=0.03)


def shared_unevenly(length_s, ratio=2.5):
    """Breaths of one size, shared differently each time, on a rib band that reads `ratio` times too little."""
    waves = sines(0.0, length_s=length_s)
    volume = waves["rib"] + waves["abdomen"] - 1.7
    share = np.repeat(np.random.default_rng(1).uniform(0.3, 0.7, 100), 200)[: len(volume)]
    return {"rib": share * volume / ratio, "abdomen": (1 - share) * volume, "flow": waves["flow"]}


@pytest.mark.parametrize(("method", "length_s"), [("qdc", 310), ("least-squares", 60), ("isovolume", 60)])
def test_each_band_calibration_finds_the_ratio(method, length_s):
    waves = shared_unevenly(length_s)
    if method == "isovolume":
        rocking = 0.15 * np.sin(np.pi * TIME_S[:400])
        waves["rib"][1000:1400], waves["abdomen"][1000:1400], waves["flow"][1000:1400] = rocking / 2.5, -rocking, 0
    values = analysed(waves, band_calibration=method).values
    assert (values["band_ratio"], values["band_scale_l"]) == pytest.approx((2.5, 1.0), rel=0.03)


def test_what_came_before_a_guided_calibration_has_no_part_in_it():
    before, guided = shared_unevenly(120, ratio=0.5), shared_unevenly(60)
    recording = recorded({role: np.concatenate((before[role], guided[role])) for role in guided})
    recording = replace(recording, notes=(Note(120.0, "mark", CALIBRATING),))
    result = PLUGIN.result(recording, PLUGIN.settings(band_calibration="least-squares"))
    assert result.values["band_ratio"] == pytest.approx(2.5, rel=0.03)


def test_a_stored_calibration_restores_bands_of_unequal_gain():
    waves = sines(0.1, angle_deg=60)
    waves["rib"] /= 3
    stored = analysed(waves, band_calibration="stored", band_ratio=3, band_scale_l=1)
    assert stored.values["sfe_max_l_s"] == pytest.approx(sfe_max(0.1), rel=0.03)
    assert "assumed" in " ".join(analysed(waves).warnings)


def test_the_worked_examples_of_qdc_and_of_the_loop():
    assert qdc_ratio(np.array([0.16, 0.24]), np.array([0.36, 0.24])) == pytest.approx(1.5)
    turn = np.linspace(0, 2 * np.pi, 401)
    angles = [loop_phase_angle_deg(np.cos(turn), np.cos(turn + np.radians(one))) for one in (30, 150)]
    assert angles == pytest.approx([30, 150], abs=0.5)


def spoilt(**changes):
    waves = sines()
    return {**waves, **{role: change(waves.get(role, TIME_S)) for role, change in changes.items()}}


def noise(values):
    return np.convolve(np.random.default_rng(int(abs(values[5]) * 1e4)).normal(size=len(values)), np.ones(20), "same")


@pytest.mark.parametrize(
    ("signals", "given", "why"),
    [
        (spoilt(flow=np.negative), {}, "wrong way round"),
        (spoilt(flow=np.zeros_like), {}, "airflow does not follow"),
        (spoilt(rib=noise, abdomen=noise, flow=noise), {}, "breaths"),
        (spoilt(rib=np.ones_like), {}, "one band does not move"),
        (spoilt(flow=lambda flow: 60 * flow), {"weight_kg": 70}, "unit of flow"),
        (sines(length_s=11), {}, "Record for longer"),
        (sines(), {"band_calibration": "qdc"}, "five minutes"),
        (sines(), {"band_calibration": "isovolume"}, "No isovolume manoeuvre"),
        (sines(), {"band_calibration": "least-squares"}, "cannot tell the two bands apart"),
        (sines(), {"band_calibration": "stored"}, "no stored band calibration"),
        (sines(), {"manoeuvre": "forced"}, "No forced breath"),
        (spoilt(box_pressure=np.sin), {"effort_sensor": "box"}, "box's factor"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_its_cause(signals, given, why):
    result = analysed(signals, **given)
    assert (result.status, result.values) == ("refused", {})
    assert why in result.reason


@pytest.mark.parametrize("text", ["sfe_max_l_s is 2", "sfe > 2"])
def test_an_alarm_that_cannot_be_read_is_refused(text):
    with pytest.raises(EupneaError, match="sfe_max_l_s"):
        PLUGIN.settings.parse({"alarms": text})


def test_a_polysomnogram_gives_its_recorders_own_rate_and_phase_angle(shared):
    import edfio

    path = shared / "data" / "rip_nox_psg" / "subject1.edf"
    values = PLUGIN.result(read_recording(path), PLUGIN.settings()).values
    own = edfio.read_edf(path, header_encoding="latin-1")
    assert values["rate_per_min"] == pytest.approx(own.get_signal("Resp Rate").data.mean(), abs=0.5)
    assert values["phase_angle_deg"] == pytest.approx(own.get_signal("RIP-Phase").data.mean(), abs=5)
