"""When something goes wrong at the worst moment, the number is right or there is none."""

import pytest

from bench import run

COLLECT = {"mode": "collect", "give_up_s": 60}


def undisturbed_tail_s():
    """When the resting adult's sample leaves the capnometer, with no fault."""
    return run(**COLLECT).result.values["sample_end_s"]


def assert_refused(result, words):
    assert (result.status, result.values) == ("refused", {})
    assert words in result.reason


@pytest.mark.parametrize(
    ("fault", "from_s", "to_s"),
    [
        ("cannula-off", -2.2, 2.0),
        ("line-blocked", -0.4, 0.1),
        ("line-blocked", 0.6, 0.9),
        ("capnometer-silent", -0.2, 0.4),
    ],
)
def test_a_mishap_during_the_trap_makes_it_wait_for_another_breath(fault, from_s, to_s):
    tail_s = undisturbed_tail_s()
    session = run(faults=[(fault, tail_s + from_s, tail_s + to_s)], **COLLECT)
    assert session.result.values["sample_end_s"] > tail_s + 3
    assert session.truth["purity_percent"] >= 95


def test_faults_on_top_of_each_other_are_prompted_in_turn_and_the_sample_is_still_pure():
    session = run(faults=[("cannula-off", 8, 32), ("line-blocked", 12, 18), ("desaturation", 0, 20)], **COLLECT)
    assert 12 < session.times("prompt", "blocked")[0] < 18 < session.times("cleared", "blocked")[0] < 21
    assert 18 < session.times("prompt", "cannula")[-1] < 32 < session.times("cleared", "cannula")[-1] < 38
    assert session.truth["purity_percent"] >= 95


def test_an_apnoea_keeps_its_prompt_up_and_gives_no_sample():
    session = run(faults=[("apnoea", 12)], mode="collect", give_up_s=45)
    assert_refused(session.result, "Verify cannula attached")
    assert (len(session.times("prompt", "cannula")), session.times("cleared", "cannula")) == (1, [])


def test_a_falling_saturation_holds_sampling_back_until_it_recovers():
    session = run(faults=[("desaturation", 0, 25)], min_spo2_percent=92, **COLLECT)
    assert session.sampled[0].expiration_start_s > 25
    assert any("under the limit of 92" in reason for row in session.result.breaths for reason in row.reasons)


def test_the_cannula_is_not_needed_once_the_gas_is_trapped():
    session = run(faults=[("cannula-off", 35), ("line-blocked", 40), ("apnoea", 45)])
    assert session.result.values["etcoc_ppm"] == pytest.approx(session.truth["etcoc_ppm"], abs=0.1)


def test_readings_lost_during_the_push_are_refused():
    assert_refused(run(faults=[("link-lost", 42, 42.3)]).result, "was lost while the cell was read")


def test_a_session_cut_short_in_the_push_gives_no_number():
    session = run(duration_s=45)
    assert_refused(session.result, "before the cell had been read")
    assert session.ended_safe


@pytest.mark.parametrize("signal", ["co2", "airway_pressure"])
def test_a_mouth_breather_is_not_sampled_even_by_the_fallback(signal):
    session = run("mouth-breather", signal=signal, give_up_s=25, fallback_after_s=5, sigh_wait_s=0, mode="collect")
    assert_refused(session.result, "Verify patient is breathing through the cannulated nostril")


def test_bands_that_move_while_the_cannula_is_off_ask_for_the_cannula():
    session = run(signal="bands", faults=[("cannula-off", 0)], mode="collect", give_up_s=40)
    assert_refused(session.result, "Verify cannula attached")
    assert (len(session.times("prompt", "cannula")), session.times("cleared", "cannula")) == (1, [])


def test_room_air_trapped_on_the_word_of_the_bands_is_refused():
    tail_s = run(signal="bands", **COLLECT).result.values["sample_end_s"]
    session = run(signal="bands", faults=[("cannula-off", tail_s - 1)], **COLLECT)
    assert session.truth["purity_percent"] < 5
    assert_refused(session.result, "diluted with room air")


def test_excluding_the_trapped_breath_or_its_run_withdraws_the_result():
    session = run()
    *_, before, sampled = session.result.breaths
    assert_refused(session.again(exclude_s=[sampled.expiration_start_s + 1]), "Excluded in review")
    assert_refused(session.again(exclude_s=[before.expiration_start_s + 1]), "does not end a steady run")


@pytest.mark.parametrize(
    ("recorded", "changes", "words"),
    [
        ({}, {"mode": "fast"}, "not recorded in fast mode"),
        ({}, {"mode": "collect", "lab_result": 9, "lab_room": 1}, "not recorded in collect mode"),
        (COLLECT, {"mode": "trap"}, "not recorded in trap mode"),
        ({}, {"section": "lower"}, "trapped the end-tidal section"),
        ({}, {"compare_with": "upper"}, "before the sample was complete"),
        ({}, {"analyte": "ch4"}, "no CH₄ channel"),
        ({}, {"breath_type": "sigh"}, "Not the wanted type"),
        ({}, {"limits": "peak >= 45"}, "does not meet these criteria"),
    ],
)
def test_a_re_analysis_that_contradicts_the_valves_is_refused(recorded, changes, words):
    assert_refused(run(**recorded).again(**changes), words)


@pytest.mark.parametrize("changes", [{"pump_ml_min": 100, "push_ml_min": 12}, {"run_length": 1}, {"pool": 3}])
def test_a_re_analysis_cannot_move_the_sample_or_change_the_flows(changes):
    assert run().again(**changes).values == run().result.values
