"""Whole sessions on the virtual sampler, against what its tube really held."""

from dataclasses import replace

import pytest

from bench import STEADY, pattern, rehearsed, run
from eupnea.analysis.breath_sample import PLUGIN
from eupnea.core.channels import Channel
from eupnea.core.errors import Refusal
from eupnea.core.procedure import Bench

PANTING = {"pattern": pattern("rapid", 1)}


def assert_true_to_the_patient(session, name="etcoc_ppm"):
    assert session.result.status == "ok", session.result.reason
    assert session.result.values[name] == pytest.approx(session.truth[name], abs=0.2, rel=0.05)


@pytest.mark.parametrize(
    ("scenario", "body"),
    [
        ("resting-adult", {"rate_per_min": 10, "tidal_volume_ml": 620, "co_ppm": 12}),
        ("resting-adult", {"rate_per_min": 30, "tidal_volume_ml": 450, "co_ppm": 1.2}),
        ("erratic-newborn", {"rate_per_min": 60, "tidal_volume_ml": 18, "pattern": STEADY}),
    ],
    ids=["10 a minute", "30 a minute", "60 a minute"],
)
def test_the_tube_is_end_tidal_gas_and_etcoc_is_right(scenario, body):
    session = rehearsed(scenario, body=body)
    assert_true_to_the_patient(session)
    assert session.truth["purity_percent"] >= 95
    assert session.result.findings["criteria"] == "resting"


def test_the_erratic_newborn_has_breaths_rejected_and_then_one_sampled():
    session = run("erratic-newborn")
    assert_true_to_the_patient(session)
    rejected = {row.kind for row in session.result.breaths if not row.accepted}
    assert rejected >= {"rapid", "partial", "stacked", "cough", "hold", "short_expiration", "sigh"}
    assert [row.accepted for row in session.result.breaths[-4:]] == [False, True, True, True]
    assert session.sampled == [session.result.breaths[-1]]
    assert session.recording.duration_s < 120
    assert session.result.findings["reference"].startswith("At or above 2.5 ppm")
    assert session.again() == session.result


def test_the_valves_go_through_purge_watch_isolate_and_push_and_end_safe():
    session = run()
    state, seen = {}, []
    for move, after in zip(session.recording.actuations, [*session.recording.actuations[1:], None], strict=True):
        state[move.name] = move.value
        if after is None or after.time_s > move.time_s:
            assert state["v1"] == state["v2"]
            now = (
                "room" if state["v4"] else "patient",
                "tube" if state["v1"] else "bypass",
                "analyser" if state["v3"] else "exhaust",
            )
            seen += [now] * (now not in seen[-1:])
    assert seen[seen.index(("room", "bypass", "exhaust")) :] == [
        ("room", "bypass", "exhaust"),
        ("room", "tube", "exhaust"),
        ("room", "bypass", "analyser"),
        ("patient", "tube", "exhaust"),
        ("patient", "bypass", "exhaust"),
        ("room", "bypass", "exhaust"),
        ("room", "bypass", "analyser"),
        ("room", "bypass", "exhaust"),
        ("patient", "bypass", "exhaust"),
    ]
    assert session.ended_safe


@pytest.mark.parametrize(
    ("settings", "transit_s"),
    [
        ({}, 1.2 / 50 * 60),
        ({"pump_ml_min": 100, "mode": "collect"}, 1.2 / 100 * 60),
        ({"signal": "airway_pressure"}, (0.9 + 1.2) / 50 * 60),
    ],
)
def test_the_tube_is_shut_as_the_tail_reaches_it_early_by_the_valves_delay(settings, transit_s):
    session = rehearsed(**settings)
    valve_s = guard_s = 0.02
    tail_s = session.sampled[0].expiration_end_s - guard_s
    assert session.moves("v1", 0)[-1] == pytest.approx(tail_s + transit_s - valve_s, abs=0.015)
    assert session.truth["purity_percent"] >= 95


def test_room_air_in_the_lines_does_not_ask_for_the_cannula():
    assert run().result.prompts == ("Fit a new cannula and filter",)


def test_a_late_valve_traps_room_air_and_gives_a_wrong_number():
    # 0.3 s late, less the 0.02 s kept clear, of the 0.456 s that fill the tube.
    session = run(faults=[("valve-late", 0)])
    assert 35 < session.truth["purity_percent"] < 60
    share = session.result.values["etcoc_ppm"] / session.truth["etcoc_ppm"]
    assert share == pytest.approx(session.truth["purity_percent"] / 100, abs=0.05)


def test_a_tube_of_room_air_is_not_reported_as_a_newborn_under_the_cut_off():
    session = run("erratic-newborn", faults=[("valve-late", 0)])
    assert session.truth["purity_percent"] < 10
    assert "reference" not in session.result.findings
    assert any("may be room air" in warning for warning in session.result.warnings)


def test_a_session_that_ends_during_the_purge_does_not_blame_the_cannula():
    assert "ended before a breath was seen" in run(duration_s=5).result.reason


SMOKY_ROOM = {"co_ppm": "4.6\nroom_co_ppm = 3.0", "h2_ppm": 60}


def test_the_rooms_co_and_the_breaths_hydrogen_are_taken_off():
    session = rehearsed(body=SMOKY_ROOM)
    assert_true_to_the_patient(session)
    assert session.result.values["etcoc_ppm"] == pytest.approx(4.6 - 3.0, abs=0.2)
    assert session.result.values["room_co_ppm"] == pytest.approx(3.0, abs=0.05)


def test_with_no_hydrogen_cell_the_result_is_high_and_says_it_is_uncorrected():
    session = rehearsed(body=SMOKY_ROOM)
    signals = {role: signal for role, signal in session.recording.signals.items() if role != "h2"}
    result = PLUGIN.result(replace(session.recording, signals=signals), PLUGIN.settings())
    assert result.values["etcoc_ppm"] == pytest.approx(session.truth["etcoc_ppm"] + 0.02 * 55, abs=0.15)
    assert result.warnings == ("Not corrected for H₂, which some cells read as CO.",)


def test_hydrogen_is_measured_by_the_same_steps():
    assert_true_to_the_patient(rehearsed(analyte="h2"), "h2_ppm")


def test_nitric_oxide_is_pooled_from_the_upper_airway():
    result = rehearsed(analyte="no").result
    assert (result.findings["section"], result.values["pooled_breaths"]) == ("upper", 6)
    assert result.values["no_ppb"] == pytest.approx(40, rel=0.1)  # The scenario's airway_no_ppb.


def test_pooled_breaths_fill_the_tube_in_equal_parts():
    session = rehearsed(pool=3, mode="collect")
    opened_s, shut_s = session.moves("v1", 1)[-2:], session.moves("v1", 0)[-2:]
    assert [end - start for start, end in zip(opened_s, shut_s, strict=True)] == pytest.approx([0.456 / 3] * 2)
    assert len(session.sampled) == 3
    assert session.truth["purity_percent"] >= 95


def test_two_sections_are_trapped_in_turn_and_compared():
    session = rehearsed(compare_with="middle", push_s=35)
    assert_true_to_the_patient(session)
    values = session.result.values
    assert session.result.findings["compared_section"] == "middle"
    assert 0.1 < values["compared_co_ppm"] / values["etcoc_ppm"] < 0.6  # The front of the alveolar gas.
    assert values["section_ratio"] == pytest.approx(values["etcoc_ppm"] / values["compared_co_ppm"])


def test_co_rises_from_none_in_the_upper_airway_to_the_end_tidal_level():
    session = rehearsed(mode="fast", pool=1)
    upper, middle, lower = (
        session.again(section=section, min_section_s=0.05).values["section_co_ppm"] / session.truth["etcoc_ppm"]
        for section in ("upper", "middle", "lower")
    )
    assert abs(upper) < 0.05 < middle < 0.5 < lower < 0.95


@pytest.mark.parametrize(("analyte", "name"), [("co", "etcoc_ppm"), ("ch4", "ch4_ppm")])
def test_a_fast_analyser_is_read_with_no_trap(analyte, name):
    session = rehearsed(mode="fast", analyte=analyte)
    assert session.result.values[name] == pytest.approx(session.truth[name], rel=0.05)
    assert not session.moves("v1", 1) + session.moves("v3", 1)


def test_a_fast_analyser_is_lined_up_with_breaths_found_in_pressure():
    assert_true_to_the_patient(rehearsed(mode="fast", signal="airway_pressure"))


def test_a_fast_analyser_needs_no_dilution_correction():
    session = rehearsed("sighing-newborn", body=PANTING, mode="fast", sigh_wait_s=0)
    assert_true_to_the_patient(session)
    assert "dilution_factor" not in session.result.values


def test_a_collected_tube_is_labelled_and_its_laboratory_result_entered_later():
    session = rehearsed(mode="collect", label="Cot 4")
    assert "Remove the tube and label it “Cot 4”" in session.result.prompts
    assert (session.result.findings["label"], session.result.findings["laboratory"]) == ("Cot 4", "result awaited")
    assert "etcoc_ppm" not in session.result.values
    assert session.times("mark", "collected")
    assert not session.moves("v3", 1)
    assert session.again(lab_result=2.6, lab_room=0.4).values["etcoc_ppm"] == pytest.approx(2.2)
    assert "less CO than the room" in session.again(lab_result=0.1, lab_room=0.4).warnings[0]


@pytest.mark.parametrize(
    ("breath_type", "gesture", "coaching"),
    [
        ("sigh", "sigh", "deep breath in"),
        ("hold", "hold", "hold a breath"),
        ("deep", "large", "take a deep breath"),
        ("forced", "forced", "blow out hard"),
        ("inspiratory-pause", "hold", "pause after breathing in"),
        ("expiratory-pause", "expiratory-pause", "pause after breathing out"),
    ],
)
def test_a_wanted_breath_is_coached_and_taken_when_it_comes(breath_type, gesture, coaching):
    # Six breaths of 4 s come first, and the capnometer sees the seventh 1 s after the nose.
    body = {"pattern": pattern("normal", 6, gesture, 1), "variability": 0.01}
    session = rehearsed("coached-adult", body=body, breath_type=breath_type, mode="collect", give_up_s=40)
    assert session.result.findings["criteria"] == breath_type
    assert session.sampled[0].inspiration_start_s == pytest.approx(25.1, abs=0.5)
    assert session.truth["purity_percent"] >= 95
    assert any(coaching in text for text in session.result.prompts)
    assert session.times("prompt", "coach")[0] < 24 < session.times("cleared", "coach")[0]


def test_with_nobody_to_ask_a_panting_newborn_is_sampled_on_a_sigh():
    session = run("sighing-newborn")
    assert_true_to_the_patient(session)
    assert (session.result.findings["criteria"], session.sampled[0].kind) == ("fallback: sigh", "sigh")


def test_with_no_sigh_a_short_breath_is_taken_and_corrected_for_dilution():
    session = rehearsed("sighing-newborn", body=PANTING, sigh_wait_s=0)
    values, truth = session.result.values, session.truth
    assert truth["purity_percent"] < 70
    assert values["purity_percent"] == pytest.approx(truth["purity_percent"], abs=10)
    assert values["etcoc_ppm"] == pytest.approx(truth["etcoc_ppm"], rel=0.15)


def test_the_operator_who_keeps_waiting_is_asked_again():
    session = run("sighing-newborn", answers={"fallback": "wait"}, mode="collect", give_up_s=40)
    assert len(session.times("prompt", "fallback")) >= 2
    assert session.result.status == "refused"
    assert "were too fast" in session.result.reason


def test_the_fallback_question_goes_when_a_resting_breath_is_trapped():
    body = {"pattern": pattern("rapid", 40, "normal", 9)}
    session = run("sighing-newborn", body=body, answers={"fallback": "no answer"}, mode="collect")
    assert session.result.findings["criteria"] == "resting"
    assert session.times("prompt", "fallback")[0] < session.times("cleared", "fallback")[0]


@pytest.mark.parametrize("prompt", ["ready", "fallback"])
def test_cancelling_ends_safe_with_no_result(prompt):
    session = run("sighing-newborn", answers={prompt: "cancel"})
    assert (session.result.status, session.result.reason) == ("aborted", "Cancelled by the operator.")
    assert session.ended_safe


RIG = Bench(
    {role: Channel(role, 100.0) for role in ("co2", "co")},
    frozenset(("v1", "v2", "v3", "v4", "pump")),
    {"cannula_ml": 0.9, "transfer_ml": 1.2, "tube_ml": 0.38, "valve_delay_s": 0.02},
)


@pytest.mark.parametrize(
    ("bench", "words"),
    [
        (replace(RIG, calibration={**RIG.calibration, "transfer_ml": 0.1}), "reaches the tube 0.12 s after"),
        (replace(RIG, calibration={"tube_ml": 0.38}), "not calibrated"),
        (replace(RIG, actuators=RIG.actuators - {"v3"}), "has no v3"),
        (replace(RIG, channels={"co2": RIG.channels["co2"]}), "has no CO cell"),
    ],
)
def test_a_rig_that_cannot_trap_is_refused_before_any_valve_moves(bench, words):
    with pytest.raises(Refusal, match=words):
        next(PLUGIN.procedure(bench, PLUGIN.settings()))
