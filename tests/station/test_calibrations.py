"""Calibrations on emulated rigs, whose sensors have known errors, and what later tests make of them."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from emulated import changed
from eupnea.analysis.breathing import BreathSettings, BreathWatch
from eupnea.core.channels import Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Bench, Tick
from eupnea.core.rig import Health, Identity, RigSpec
from eupnea.station.calibrations import corrections, standings
from eupnea.station.catalogue import catalogue
from eupnea.station.engine import Engine
from eupnea.station.gate import relied_on
from eupnea.station.messages import Answer, Connected, SetFault, Start, Stop, Watch
from eupnea.station.review import StoredSession
from eupnea.station.rigs import save_rig
from eupnea.station.sources import Emulated, Stored, Virtual
from eupnea.storage.calibrations import Calibration
from eupnea.storage.records import Patient

BOX, WHO = Emulated("body-box"), {"operator": "Technician A"}
NOW = datetime.now(UTC)
RIG = RigSpec(
    "Bench",
    {role: Channel(role, 100) for role in ("co2", "flow", "co", "h2", "spo2")},
    sensors={"co2": "a", "flow": "b", "co": "c", "h2": "d", "spo2": "e"},
    needs_calibration=("flow", "co", "h2"),
)
PASS = Calibration(
    "Bench", "flow", False, "flow-calibration", "Technician A", NOW - timedelta(hours=1), NOW + timedelta(hours=1),
    passed=True, corrections={"flow_gain": 1.05}, sensors={"flow": "b"}, instruments={"flow": "Meter 1"},
)  # fmt: skip
FAIL = replace(PASS, passed=False, expires_at=None, corrections={})
FAILED_BOX = replace(FAIL, rig="Body box, emulated", simulated=True)


def faulty(rig, *faults):
    return Emulated(rig, faults=tuple((name, 0.0, None) for name in faults))


def calibrate(runner, kind, source=BOX, at=None, **settings):
    return runner.run(Start(f"{kind}-calibration", source, WHO | settings, attended=False), at)


def breaths(source=BOX, **how):
    return Start("breaths", source, **{"duration_s": 12, "attended": False, **how})


def test_on_a_calibrated_sampler_a_drifted_cell_gives_the_true_etcoc(runner):
    sampler = faulty("sampler", "sensors-drifted")
    co = calibrate(runner, "gas", sampler, channel="co", span_gas=20, h2_gas_ppm=100).result
    assert co.values["sensitivity_percent"] == pytest.approx(93 * 0.9, abs=0.4)
    assert co.values["co_per_h2"] == pytest.approx(0.02, abs=0.001)
    assert co.values["error_found_percent"] == pytest.approx(-10, abs=0.5)
    h2 = calibrate(runner, "gas", sampler, channel="h2", span_gas=50).result
    assert h2.values["sensitivity_percent"] == pytest.approx(106 * 0.9, abs=0.4)
    lines = calibrate(runner, "transit", sampler).result
    assert (lines.values["cannula_ml"], lines.values["transfer_ml"]) == pytest.approx((0.9, 1.2), abs=0.025)

    test = runner.run(Start("breath-sample", sampler, attended=False))
    assert test.result.values["etcoc_ppm"] == pytest.approx(test.truth["etcoc_ppm"], rel=0.04)
    assert test.result.values["room_co_ppm"] == pytest.approx(0.4, abs=0.05)
    assert test.truth["purity_percent"] > 95
    named = [one.split(" (")[0] for one in test.result.findings["calibrations"].split("; ")]
    assert named == ["CO no. 1", "H₂ no. 2", "Transit no. 3"]


def test_syringe_strokes_find_the_flow_sensors_error_and_a_replay_says_the_same(runner):
    patient = runner.store.save_patient(Patient("Patient A"))
    start = Start("flow-calibration", faulty("dead-space", "sensors-drifted"), WHO, patient.id, attended=False)
    done = runner.run(start)
    assert done.result.values["sensitivity_percent"] == pytest.approx(102 * 0.9, abs=0.2)
    assert done.result.values["flow_offset"] == pytest.approx(0.01, abs=0.001)
    assert runner.store.sessions(patient.id) == []
    assert runner.run(Start("flow-calibration", Stored(done.session_id))).result == done.result
    assert StoredSession.load(runner.store, done.session_id).analyse({}).result == done.result
    (entry,) = runner.store.calibrations.history()
    assert (entry.operator, entry.session_id, entry.simulated) == ("Technician A", done.session_id, True)
    assert (entry.expires_at - entry.at, entry.conditions["syringe_l"]) == (timedelta(days=1), 3)


def test_a_second_calibration_finds_the_same_sensor_and_no_error(runner):
    first, second = (calibrate(runner, "pressure", faulty("body-box", "sensors-drifted")).result for _ in range(2))
    for result, found in ((first, -10), (second, 0)):
        assert result.values["airway_pressure_gain"] == pytest.approx(1 / (0.97 * 0.9), rel=0.002)
        assert result.values["airway_pressure_offset"] == pytest.approx(0.12, abs=0.01)
        assert result.values["error_found_percent"] == pytest.approx(found, abs=0.2)


def test_a_late_capnometer_is_timed_and_the_breath_detector_allows_for_it(runner):
    result = calibrate(runner, "transit", faulty("dead-space", "co2-late")).result
    assert result.values["co2_delay_s"] == pytest.approx(0.2, abs=0.015)
    (entry,) = runner.store.calibrations.history()
    assert BreathWatch(Bench(RIG.channels, calibration=entry.corrections), BreathSettings()).detector.feels_outflow
    assert not BreathWatch(Bench(RIG.channels), BreathSettings()).detector.feels_outflow


@pytest.mark.parametrize(
    ("kind", "source", "settings", "why"),
    [
        ("gas", faulty("monitor", "bottle-shut"), {"span_gas": 5}, "the bottle is shut"),
        ("pressure", faulty("body-box", "reference-leaks"), {}, "Look for a leak"),
    ],
)
def test_a_failure_goes_into_the_history_with_its_cause(runner, kind, source, settings, why):
    assert calibrate(runner, kind, source, **settings).result.status == "refused"
    (entry,) = runner.store.calibrations.history()
    assert (entry.passed, entry.expires_at, entry.corrections) == (False, None, {})
    assert why in entry.reason


@pytest.mark.parametrize("mishap", [Stop(), SetFault("unplug-controller", True)])
def test_a_stop_or_a_lost_cable_is_no_failure_and_the_patient_comes_back(runner, mishap):
    assert calibrate(runner, "pressure", at={4: mishap}).result.status != "ok"
    assert runner.store.calibrations.history() == []
    if mishap == Stop():
        assert runner.run(breaths()).result.values["rate_per_min"] == pytest.approx(14, abs=2)


@pytest.mark.parametrize(
    ("test", "source", "settings", "why"),
    [
        ("flow", BOX, {}, "who does the calibration"),
        ("flow", Virtual(), WHO, "no sensors to calibrate"),
        ("gas", Emulated("monitor"), WHO, "what the bottle holds"),
        ("gas", Emulated("monitor"), WHO | {"channel": "co", "span_gas": 20}, "It has: co2"),
        ("pressure", BOX, WHO | {"manometer_cmh2o": [10, 10]}, "apart from zero and from each other"),
    ],
)
def test_a_calibration_that_cannot_be_done_does_not_begin(runner, test, source, settings, why):
    with pytest.raises(EupneaError, match=why):
        runner.station.handle(Start(f"{test}-calibration", source, settings))
    assert runner.store.sessions() == []


def test_a_capnometer_that_gives_percent_is_spanned_as_the_rig_converts_it(runner, tmp_path):
    channel = {"instrument": "controller", "reading": "a3", "scale": 2.0, "unit": "%"}
    changes = {"channels.co2": channel, "channels.temperature": None, "actuators.heater": None, "safe.heater": None}
    save_rig(changed("body-box", changes), tmp_path / "percent.toml")
    calibrate(runner, "gas", Emulated(str(tmp_path / "percent.toml")), span_gas=5)
    (entry,) = runner.store.calibrations.history()
    assert (entry.passed, entry.conditions["reads_btps"]) == (True, True)


def test_a_channel_that_steers_an_actuator_is_not_corrected(runner, tmp_path):
    save_rig(changed("body-box", {"actuators.heater.feedback": "airway_pressure"}), tmp_path / "blower.toml")
    with pytest.raises(EupneaError, match="steers an actuator"):
        calibrate(runner, "pressure", Emulated(str(tmp_path / "blower.toml")))


def test_with_nobody_at_a_real_rig_a_calibration_stops_at_its_first_prompt():
    plugin = catalogue().plugin("flow-calibration")
    engine = Engine(plugin, Bench(RIG.channels), plugin.settings(**WHO), lambda _: None, attended=False)
    engine.start()
    engine.advance(Tick(0.04))
    assert "no patient is connected" in engine.failure
    assert engine.take_errands() == []


def health(serial, emulated=False):
    return [Health("meter", "", "", ("flow",), "ready", identity=Identity("Meter", serial, emulated))]


@pytest.mark.parametrize(
    ("entries", "rig", "instruments", "state", "gain"),
    [
        ([], RIG, health("1"), "never", None),
        ([PASS], RIG, health("1"), "valid", 1.05),
        ([FAIL, PASS], RIG, health("1"), "valid", 1.05),
        ([PASS, FAIL], RIG, health("1"), "failed", 1.05),
        ([replace(PASS, expires_at=NOW)], RIG, health("1"), "expired", 1.05),
        ([replace(PASS, at=NOW + timedelta(days=9), expires_at=NOW + timedelta(days=10))], RIG, [], "expired", 1.05),
        ([PASS], RIG, health("2"), "voided", None),
        ([PASS], replace(RIG, sensors={**RIG.sensors, "flow": "rescaled"}), health("1"), "voided", None),
        ([PASS], replace(RIG, name="Another"), health("1"), "never", None),
        ([replace(PASS, simulated=True)], RIG, health("1"), "never", None),
        ([PASS], RIG, health("1", emulated=True), "never", None),
    ],
)
def test_how_a_calibration_stands_and_whether_it_is_in_force(runner, entries, rig, instruments, state, gain):
    for entry in entries:
        runner.store.calibrations.add(entry)
    found = standings(runner.store, rig, instruments, NOW)
    assert (found[0].name, found[0].state, corrections(found).get("flow_gain")) == ("flow", state, gain)


@pytest.mark.parametrize(
    ("test", "settings", "names"),
    [
        ("breaths", {}, ["flow"]),
        ("breath-sample", {}, ["flow", "co", "h2"]),
        ("breath-sample", {"analyte": "h2"}, ["flow", "h2"]),
        ("breath-sample", {"mode": "collect"}, ["flow"]),
        ("gas-calibration", {}, []),
    ],
)
def test_a_test_is_held_only_to_the_calibrations_that_it_uses(runner, test, settings, names):
    plugin = catalogue().plugin(test)
    used = relied_on(plugin, plugin.settings.parse(settings), RIG, standings(runner.store, RIG, []))
    assert [one.name for one in used] == names


def test_the_monitor_drops_a_correction_when_another_instrument_turns_out_to_be_there(runner):
    station = runner.station
    station.handle(Watch(BOX))
    sensors = station.take_reports()[0].rig.sensors
    runner.store.calibrations.add(replace(PASS, rig=FAILED_BOX.rig, simulated=True, sensors={"flow": sensors["flow"]}))
    station.handle(Watch(BOX))
    for _ in range(50):
        station.turn(10)
    gains = [one.rig.calibration["flow_gain"] for one in station.take_reports() if isinstance(one, Connected)]
    assert gains == pytest.approx([1.05, 1 / 1.02])


def test_with_nobody_to_ask_a_failed_calibration_stops_the_test(runner):
    runner.store.calibrations.add(FAILED_BOX)
    result = runner.run(breaths()).result
    assert (result.status, result.values) == ("aborted", {})
    assert "Flow: failed" in result.reason


@pytest.mark.parametrize("refusal", [Stop(), Answer("calibration", "stop")])
def test_the_operator_is_asked_and_may_stop(runner, refusal):
    runner.store.calibrations.add(FAILED_BOX)
    at = {0.5: Answer("calibration-reason", "urgent"), 1: refusal}
    assert runner.run(breaths(attended=True), at).result.status == "aborted"
    assert runner.updates[0].prompts[0].default == "stop"


def test_going_on_takes_a_reason_which_live_replayed_and_reanalysed_results_all_carry(runner):
    runner.store.calibrations.add(FAILED_BOX)
    at = {0.5: Answer("calibration", "go-on"), 1: Answer("calibration-reason", "urgent")}
    done = runner.run(breaths(attended=True), at)
    assert done.result.status == "ok"
    assert done.result.warnings[0].startswith("Tested without a valid calibration. Flow: failed")
    assert done.result.warnings[0].endswith("The reason given: Cannot wait")
    assert runner.run(Start("breaths", Stored(done.session_id))).result == done.result
    assert StoredSession.load(runner.store, done.session_id).analyse({}).result == done.result
