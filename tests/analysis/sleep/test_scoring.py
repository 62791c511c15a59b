"""Scripted nights, whose events are known from the script."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from eupnea.analysis.sleep import PLUGIN, SleepSettings
from eupnea.analysis.sleep.effort import Effort
from eupnea.analysis.sleep.grid import GRID_HZ
from eupnea.core.channels import Channel
from eupnea.core.errors import EupneaError
from eupnea.core.recording import ANNOTATION, ANNOTATION_END, Note, Recording, Signal
from eupnea.core.result import Result
from eupnea.storage.formats import InputOptions, read_recording
from nights import SCORED, Sleeper, any_sleeper, mismatches, night

FOUR = night(900, kinds=SCORED)


def scored(made, **settings):
    return PLUGIN.result(made.recording, SleepSettings.parse(settings))


def kinds(result):
    return [one.kind for one in result.events if one.kind != "desaturation"]


def marked(result, kind):
    return [(one.start_s, one.end_s) for one in result.episodes if one.kind == kind]


def keeping(made, *roles, **more):
    signals = {role: made.recording.signals[role] for role in roles} | more
    return replace(made, recording=replace(made.recording, signals=signals))


def annotated(made, *annotations):
    notes = [Note(start_s, "mark", ANNOTATION, text) for text, start_s, _ in annotations]
    notes += [Note(end_s, "mark", ANNOTATION_END, text) for text, _, end_s in annotations if end_s]
    return replace(made, recording=replace(made.recording, notes=tuple(sorted(notes, key=lambda one: one.time_s))))


@pytest.mark.parametrize("child", [False, True])
@pytest.mark.parametrize("seed", range(1, 5))
def test_every_event_is_found_and_typed_and_no_near_miss(seed, child):
    made = night(1500, any_sleeper(seed, child=child), seed, ("brief", *SCORED, "shallow", "no-fall"))
    result = scored(made, rule="child" if child else "adult-3")
    assert len(made.events) == 4
    assert mismatches(result.events, made.events) == ([], [])


def test_the_indices_are_per_hour_and_the_rule_is_named():
    result = scored(FOUR)
    per_h = {kind: result.values[f"{kind}_index_per_h"] for kind in (*SCORED, "apnoea", "event")}
    assert per_h == pytest.approx(dict.fromkeys(SCORED, 4) | {"apnoea": 12, "event": 16})
    spo2 = FOUR.recording.signals["spo2"].values
    assert (result.values["odi_per_h"], result.values["nadir_spo2_percent"]) == (16, spo2.min())
    assert result.values["time_under_90_min"] == pytest.approx((spo2 < 90).sum() / 60)
    assert result.findings["rule"] == "adult-3"
    assert "not an AHI" in result.findings["index"]


def test_a_fall_of_3_percent_confirms_a_hypopnoea_by_one_adult_rule_only():
    made = night(400, Sleeper(fall_percent=(3, 3)), kinds=["hypopnoea"])
    assert (kinds(scored(made)), kinds(scored(made, rule="adult-4"))) == (["hypopnoea"], [])


@pytest.mark.parametrize(("age_years", "pulse", "counted"), [(0.5, 130, []), (0.5, 45, ["central"]), (4, 45, [])])
def test_a_childs_short_central_apnoea_counts_only_with_a_consequence(age_years, pulse, counted):
    made = night(400, Sleeper(30, child=True, fall_percent=(0, 0)), kinds=["central"])
    _, start_s, end_s = made.script[0]
    made = keeping(made, *made.recording.signals, heart_rate=Signal(Channel("heart_rate", 1), np.full(400, 130.0)))
    made = made.changed("heart_rate", start_s + 2, end_s + 2, pulse)
    assert kinds(scored(made, rule="child", age_years=age_years)) == counted


@pytest.mark.parametrize("length_s", [45, 100, 400])
@pytest.mark.parametrize("what", [0.0, np.nan, lambda count: np.random.default_rng(1).normal(0, 0.01, count)])
def test_a_cannula_that_falls_off_is_no_apnoea_and_not_valid_time(length_s, what):
    result = scored(night(1000, kinds=["central"]).changed("nasal_pressure", 400, 400 + length_s, what))
    assert kinds(result) == ["central"]
    assert marked(result, "invalid") == [pytest.approx((400, 400 + length_s), abs=4)]
    assert result.values["event_index_per_h"] == pytest.approx(3600 / (1000 - length_s), rel=0.01)


@pytest.mark.parametrize("role", ["nasal_pressure", "thermistor"])
def test_one_airflow_sensor_stands_in_for_another(role):
    made = night(1000, Sleeper(sensors=("nasal_pressure", "thermistor", "rib", "abdomen", "spo2")), kinds=SCORED)
    result = scored(made.changed(role, 50, 600, 0.0).changed(role, 850, 870, 0.0))
    assert (mismatches(result.events, made.events), marked(result, "invalid")) == (([], []), [])


def test_a_recorder_that_is_unplugged_is_no_central_apnoea():
    made = night(500, kinds=[])
    for role in made.recording.signals:
        made = made.changed(role, 200, 220, 0.0)
    result = scored(made)
    assert (result.events, marked(result, "invalid")) == ((), [pytest.approx((200, 220), abs=3)])


def test_spikes_short_gaps_and_an_oximeters_glitches_change_nothing():
    inside_s = FOUR.script[0][1] + 8
    made = FOUR.changed("nasal_pressure", inside_s, inside_s + 0.04, 500).changed("rib", 50, 50.8, np.nan)
    result = scored(made.changed("spo2", 20, 30, 0).changed("spo2", 60, 66, 55))
    assert mismatches(result.events, FOUR.events) == ([], [])
    assert result.values["nadir_spo2_percent"] == FOUR.recording.signals["spo2"].values.min()


def test_breathing_that_falls_to_a_fifth_and_stays_there_is_still_scored():
    made = night(1200, Sleeper(sensors=("flow", "spo2"), noise=0.002, gap_s=(400, 400)), kinds=["central"] * 2)
    made = made.changed("flow", 300, 1200, made.recording.signals["flow"].between(300, 1200) / 5)
    result = scored(made)
    assert (kinds(result), marked(result, "invalid")) == (["apnoea", "apnoea"], [])


def test_what_the_sensors_cannot_show_is_said_and_has_no_index():
    result = scored(keeping(FOUR, "nasal_pressure"))
    assert kinds(result) == ["apnoea"] * 3
    assert len(marked(result, "unconfirmed")) == 1
    assert not {"hypopnoea_index_per_h", "central_index_per_h", "odi_per_h"} & set(result.values)
    assert all(words in " ".join(result.warnings) for words in ("cannot be confirmed", "cannot be typed"))
    bands = scored(keeping(FOUR, "rib", "abdomen", "spo2"))
    assert "central" in kinds(bands)
    assert "obstructive apnoea may be missed" in " ".join(bands.warnings)


@pytest.mark.parametrize("role", ["flow", "nasal_pressure", "rib"])
@pytest.mark.parametrize("smoothing", [0.1, 3, 10, 40, None])
def test_noise_and_a_flat_line_are_refused(role, smoothing):
    values = gaussian_filter1d(np.random.default_rng(2).normal(size=15000), smoothing) if smoothing else np.ones(15000)
    result = PLUGIN.result(Recording({role: Signal(Channel(role, 25), values)}), SleepSettings())
    assert (result.status, "shows no breathing" in result.reason) == ("refused", True)


def test_a_short_recording_has_a_warning_and_no_index():
    result = scored(night(30))
    assert (result.status, [name for name in result.values if name.endswith("per_h")]) == ("ok", [])
    assert "An index needs" in result.warnings[0]


def test_paradox_and_limited_flow_are_marked_and_are_no_events():
    made = annotated(night(600, kinds=["paradox", "flattened"]))
    (_, *paradox), (_, *flattened) = made.script
    result = scored(annotated(made, ("Sleep stage N2", 0, 600), ("Arousal", flattened[1], None)))
    assert result.events == ()
    assert marked(result, "paradox") == [pytest.approx(paradox, abs=5)]
    assert marked(result, "flow_limitation") == marked(result, "rera") == [pytest.approx(flattened, abs=2)]
    assert (result.values["ahi_per_h"], result.values["rdi_per_h"]) == (0, 6)


def test_a_hypnogram_gives_an_ahi_of_the_events_in_sleep():
    woke_s = FOUR.script[0][2] + 20
    stages = ("Sleep stage W", 0, None), ("Sleep stage N2", woke_s, None), ("Sleep stage R", 600, 900)
    values = scored(annotated(FOUR, *stages)).values
    assert (values["ahi_per_h"], values["event_index_per_h"]) == pytest.approx(
        (3 * 3600 / (900 - woke_s), 16), rel=1e-3
    )


def test_an_arousal_confirms_a_hypopnoea_except_by_the_4_percent_rule():
    made = night(400, kinds=["no-fall"])
    made = annotated(made, ("Arousal", made.script[0][2] + 1, None))
    assert (kinds(scored(made)), kinds(scored(made, rule="adult-4"))) == (["hypopnoea"], [])


@pytest.mark.parametrize(
    ("rule", "high_mmhg", "high_s", "finding"),
    [("adult-3", 57, 700, "present"), ("adult-3", 57, 500, "absent"), ("adult-3", 52, 700, "absent"),
     ("child", 52, 400, "present"), ("child", 52, 250, "absent")],
)  # fmt: skip
def test_hypoventilation(rule, high_mmhg, high_s, finding):
    times_s = np.arange(12000) / 10
    co2 = (times_s % 4 < 2) * np.where(times_s > 1200 - high_s, high_mmhg, 45.0)
    made = keeping(night(1200, kinds=[]), "nasal_pressure", co2=Signal(Channel("co2", 10), co2))
    assert scored(made, rule=rule).findings["hypoventilation"] == finding


def test_edits_change_the_events_and_the_index():
    first, second, _, last = FOUR.script
    result = scored(
        FOUR,
        reject_s=[first[1] + 5],
        set_events=[["mixed", *second[1:]], ["apnoea", 10, 25]],
        reject_desaturation_s=[last[2] + 5],
        leave_out_s=[[800, 900]],
    )
    assert kinds(result) == ["apnoea", "mixed", "mixed"]
    assert result.values["event_index_per_h"] == pytest.approx(3 * 3600 / 800)
    assert [one.detail for one in result.episodes if one.kind == "rejected"] == ["obstructive", "desaturation"]


@pytest.mark.parametrize(
    ("events", "why"),
    [([["central", 20, 10]], "end after it starts"), ([["central", 0, 20], ["mixed", 10, 30]], "overlap at 10 s")],
)
def test_an_impossible_edit_is_named(events, why):
    with pytest.raises(EupneaError, match=why):
        SleepSettings.parse({"set_events": events})
    assert "past the end" in scored(FOUR, set_events=[["central", 890, 910]]).reason


def test_episodes_survive_json_and_a_result_stored_without_them_loads():
    result = scored(FOUR, reject_s=[FOUR.script[0][1] + 5])
    stored = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert result.episodes
    assert Result.from_json(stored) == result
    del stored["episodes"]
    assert Result.from_json(stored) == replace(result, episodes=())


def test_the_reference_hour(shared):
    case = json.loads((shared / "cases" / "expected.json").read_text())["sleep-one-hour.csv.gz"]
    result = PLUGIN.result(read_recording(shared / "cases" / "sleep-one-hour.csv.gz", InputOptions()), SleepSettings())
    assert mismatches(result.events, [tuple(one.values()) for one in case["events"]]) == ([], [])


def test_a_cpap_machines_apnoeas_are_found_through_its_probing(shared):
    path = shared / "data" / "cpap_resmed" / "20250808_010210_BRP.edf"
    events = PLUGIN.result(read_recording(path, InputOptions()), SleepSettings()).events
    ends_s = np.array([7199, 14936, 15334, 15896, 16619]) - 7
    assert sum(any(one.kind == "apnoea" and abs(one.end_s - end_s) < 3 for one in events) for end_s in ends_s) >= 4
    assert len(events) <= 7


def test_a_heartbeat_in_the_bands_never_makes_a_central_apnoea_obstructive():
    whole, found = night(1500, any_sleeper(24), 24, ["central"] * 40).recording, set()
    for start_s in range(0, 1200, 30):
        signals = {
            role: replace(one, values=one.between(start_s, start_s + 300)) for role, one in whole.signals.items()
        }
        found |= {event.kind for event in PLUGIN.result(Recording(signals), SleepSettings()).events}
    assert found - {"desaturation"} == {"central", "apnoea"}


@pytest.mark.parametrize(("kind", "read_as"), [("central", "apnoea"), ("obstructive", "obstructive")])
def test_noise_in_one_band_never_makes_a_central_apnoea_obstructive(kind, read_as):
    made = night(500, kinds=[kind] * 2)
    rib = made.recording.signals["rib"].values
    result = scored(made.changed("rib", 0, 500, rib + 0.6 * rib.std() * np.random.default_rng(0).normal(size=len(rib))))
    assert kinds(result) == [read_as] * 2
    assert any("one moved while the other was still" in one for one in result.warnings) == (kind == "central")


def test_a_twitch_of_the_still_band_does_not_let_the_noisy_one_make_an_apnoea_obstructive():
    times_s = np.arange(round(60 * GRID_HZ)) / GRID_HZ
    never, twitching = np.zeros(len(times_s), bool), (times_s < 28) | (times_s > 33.4)
    assert Effort(4.0, ~never, never, None, never, (twitching, never)).kind_of((0, 60)) == "apnoea"
    assert Effort(4.0, ~never, never, None, never, (never, never)).kind_of((0, 60)) == "obstructive"
