from collections import deque
from dataclasses import replace
from math import log2

import numpy as np
import pytest

from altered import on_a_rig, stuck
from bench import rehearsed, run
from eupnea.analysis.challenge import PLUGIN
from eupnea.analysis.challenge.response import crossed, narrowed, provocative, respond
from eupnea.analysis.challenge.settings import Window
from eupnea.analysis.flowmetrics.bands import Ratio
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Note
from waves import recorded, sines

QUICK = {"nebulise_s": 10, "settle_s": 5, "measure_s": 40, "treatment_s": 0}
STEPS = "baseline 0-40; saline 50-90; 1 100-140; 2 150-190; 4 mg/mL 200-240; after 250-290"


def from_a_file(*percents, **given):
    """SFEmax is in proportion to a small lag."""
    waves = sines(lambda time_s: 0.001 * np.array(percents)[((time_s + 5) // 50).astype(int)], length_s=292)
    return PLUGIN.result(recorded(waves), PLUGIN.settings.parse({"steps": STEPS, **given}))


def doses(session):
    return [float(note.text) for note in session.recording.notes if note.key == "dose-given"]


def challenged(scenario="reactive-horse", **how):
    return on_a_rig(PLUGIN, scenario, **QUICK | how)


def test_the_worked_example_of_log_interpolation():
    assert provocative(2, 14, 4, 26, 20) == pytest.approx(2.83, abs=0.005)


def test_a_file_gives_each_threshold_against_saline():
    result = from_a_file(90, 100, 105, 120, 180, 100)
    assert (result.values["pc135_mg_ml"], result.values["pc150_mg_ml"]) == pytest.approx((2 * 2**0.25, 2.83), rel=0.03)
    assert result.findings["recovery"] == "confirmed"


@pytest.mark.parametrize(
    ("percents", "words"),
    [
        ((100, 100, 105, 110, 120, 100), "above the last dose given (4 mg/mL)"),
        ((100, 100, 140, 160, 180, 170), "at or below the first dose measured (1 mg/mL)"),
    ],
)
def test_a_threshold_outside_the_doses_is_not_extrapolated(percents, words):
    result = from_a_file(*percents)
    assert (result.findings["pc135"], "pc135_mg_ml" in result.values) == (words, False)
    assert ("Recovery was not confirmed" in " ".join(result.warnings)) == (percents[-1] > 115)


def test_before_and_after_gives_the_published_fall_in_heaves():
    result = from_a_file(123, 0, 0, 0, 0, 54, agent="bronchodilator", steps="baseline 0-40; after 250-290")
    assert result.values["sfe_max_change_percent"] == pytest.approx(100 * (5.4 / 12.3 - 1), abs=1)
    assert result.findings["response"] == "SFEmax fell"


@pytest.mark.parametrize(("steps", "why"), [("", "say where each step lies"), ("baseline 0-40; 1 300-400", "beyond")])
def test_a_file_without_its_steps_is_refused(steps, why):
    assert why in from_a_file(*[100] * 6, steps=steps).reason


@pytest.mark.parametrize("steps", ["base 0-60", "baseline 60-0", "baseline 0-60; 1 50-90", "2 0-60; 1 70-90", "0 0-9"])
def test_steps_that_make_no_sense_are_refused(steps):
    with pytest.raises(EupneaError, match=r"step|concentration"):
        PLUGIN.settings.parse({"steps": steps})


def test_doses_go_by_species():
    assert PLUGIN.settings(species="horse").doses_mg_ml() == [1, 2, 4, 8, 16, 32]
    assert PLUGIN.settings().doses_mg_ml()[::9] == pytest.approx([0.03, 16], abs=0.002)
    for given in ({"first_mg_ml": 1}, {"species": "dog"}, {"age_years": 1}, {"first_mg_ml": 0.5, "last_mg_ml": 0.1}):
        with pytest.raises(EupneaError, match="dose"):
            PLUGIN.settings(**given).doses_mg_ml()


def test_it_stops_at_the_threshold_finds_it_and_sees_recovery():
    session = rehearsed("reactive-horse", test="challenge", balloon=True, nebulise_s=60)
    truth = session.truth["pc135_mg_ml"]
    assert abs(log2(session.result.values["pc135_mg_ml"] / truth)) < 0.5
    assert doses(session)[-2] < session.result.values["pc135_mg_ml"] <= doses(session)[-1]
    assert session.result.findings["pc65"].startswith("above")
    assert session.result.findings["recovery"] == "confirmed"


def test_a_bronchodilator_relieves_heaves():
    result = rehearsed("heaves", test="challenge", agent="bronchodilator", treatment_s=200, measure_s=30).result
    assert result.intervals["sfe_max_change_percent"][1] < -25


def test_obstructed_airways_are_given_nothing():
    session = challenged("heaves")
    assert "obstructed already" in session.result.reason
    assert not any("Nebulise" in text for text in session.result.prompts)


def test_with_nobody_to_ask_a_real_patient_is_given_nothing():
    session = challenged(spec={"simulated": False})
    assert (session.result.status, session.recording.duration_s < 2) == ("aborted", True)


@pytest.mark.parametrize(
    ("role", "reading", "why"),
    [("spo2", 88, "SpO₂ fell to 88%"), ("spo2", np.nan, "oximeter gave no reading"), ("flow", 0, "No breath")],
)
def test_a_bad_signal_stops_the_doses_and_offers_a_bronchodilator(role, reading, why):
    session = challenged(changes={role: stuck(reading, 50)})
    assert (session.result.status, doses(session)) == ("aborted", [])
    assert why in session.result.reason
    assert any("Give the bronchodilator" in text for text in session.result.prompts)
    assert "The patient has not recovered" in session.result.prompts


def test_a_step_that_was_measured_twice_counts_once_and_a_test_cut_short_gives_no_threshold():
    texts = ["baseline 0-40", "saline 50-90", "1 100-140", "1 150-190"]
    notes = (*(Note(0, "mark", "measured", text) for text in texts), Note(45, "mark", "saline-given"))
    result = PLUGIN.result(replace(recorded(sines(length_s=200)), notes=notes), PLUGIN.settings())
    assert (result.status, result.reason) == ("aborted", "The test ended before the doses did.")
    assert "Recovery was not confirmed" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("lost", "relieved", "words"),
    [
        ((), False, "Histamine was given, up to 2 mg/mL, and no bronchodilator"),
        (("flow",), False, "reverse the challenge with a bronchodilator"),
        ((), True, "up to 2 mg/mL, then a bronchodilator"),
    ],
)
def test_stop_after_a_dose_says_what_was_given_and_to_reverse_it_whatever_the_signals(lost, relieved, words):
    log = [("measured", "baseline 0-40"), ("saline-given", ""), ("dose-given", "1.0"), ("dose-given", "2.0")]
    notes = [Note(45, "mark", *one) for one in log] + [Note(50, "answer", "bronchodilator", "give")] * relieved
    waves = {role: one for role, one in sines().items() if role not in lost}
    recording = replace(recorded(waves), notes=(*notes, Note(55, "abort", "", "Stopped by the operator.")))
    result = PLUGIN.result(recording, PLUGIN.settings())
    assert (result.status, result.reason.startswith("Stopped by the operator.")) == ("aborted", True)
    assert words in result.warnings[0]


def test_after_a_reaction_to_saline_recovery_is_judged_against_the_baseline():
    behind = deque([np.zeros(4)])

    def late(values, time_s):
        behind.append(values)
        earlier = behind.popleft()
        return (values + earlier) / 2 if time_s > 50 else values

    session = challenged(changes={"flow": late})
    assert "Saline alone was enough" in session.result.reason
    assert "The patient has not recovered" in session.result.prompts


def test_shallow_breaths_do_not_hide_narrowed_airways():
    def response(**shape):
        return respond(recorded(sines(**shape)), PLUGIN.settings(), Window("1", 0, 60), Ratio(1))

    before, after = response(lag_s=0.01), response(lag_s=0.03, tidal_l=0.2)
    assert (crossed(after, before, PLUGIN.settings()), narrowed(after, before, PLUGIN.settings())) == (None, True)
    assert not narrowed(before, before, PLUGIN.settings())


def test_distress_stops_the_doses():
    session = run("reactive-horse", test="challenge", answers={"distress": "distress"}, **QUICK)
    assert (session.result.status, doses(session)) == ("aborted", [])
    assert "distress" in session.result.reason
