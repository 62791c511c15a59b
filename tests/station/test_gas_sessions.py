import pytest

from eupnea.core.result import Result
from eupnea.station.messages import Answer, Start, Stop
from eupnea.station.sources import Virtual
from eupnea.storage.records import Patient


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"co2_retainer": True}, "retainer"),
        ({"preterm": True}, "preterm"),
        ({"age_years": None, "weight_kg": 4}, "preterm"),
    ],
)
def test_pure_oxygen_is_asked_about_and_can_be_declined(runner, settings, key):
    start = Start("gas-dilution", Virtual("fibrosis"), {"method": "nitrogen", **settings})
    finished = runner.run(start, {1: Answer("ready", "start"), 35: Answer(key, "stop"), 45: Stop()})
    assert finished.result.reason == "The test was stopped before it began."
    assert "Pure oxygen" in finished.result.prompts[-1]
    assert not any(move.value for move in finished.actuations)


def test_finish_now_in_the_rest_between_trials_gives_the_result_so_far(runner):
    start = Start("dlco", Virtual("fibrosis"), {"method": "single-breath"})
    finished = runner.run(start, {1: Answer("ready", "start"), 50: Answer("rest", "stop"), 55: Stop()})
    assert (finished.result.status, finished.result.values["trial_count"]) == ("ok", 1)
    assert runner.updates[-1].time_s < 54


def test_doses_of_earlier_sessions_count_towards_the_five_of_a_visit(runner):
    one, other = (runner.store.save_patient(Patient(name)).id for name in ("A", "B"))

    def prompts(patient, duration_s, **settings):
        start = Start("dlco", Virtual("fibrosis"), settings, patient_id=patient, duration_s=duration_s, attended=False)
        return " ".join(runner.run(start).result.prompts)

    assert "has had" not in prompts(one, 19)  # It is cut short just after its dose.
    for _ in range(3):
        runner.store.add_recording("dlco", runner.store.recording(1), {}, one, Result("dlco", "aborted"))
    assert "has had" not in prompts(one, 19)
    assert "has had 5 DLCO tests" in prompts(one, 1)
    assert "has had" not in prompts(other, 1)


def test_the_number_beside_oxygen_is_the_inspired_level(runner):
    runner.station.handle(Start("calorimetry", Virtual("fibrosis"), attended=False))
    for _ in range(200):
        runner.station.turn(10)
    assert runner.station.take_reports()[-1].readings["o2"].value == pytest.approx(20.93, abs=0.1)
