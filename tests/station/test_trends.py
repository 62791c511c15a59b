import pytest

from eupnea.core.recording import Recording
from eupnea.station.trends import Measure, measures, trend
from eupnea.storage.records import Patient
from eupnea.storage.store import Store
from printed import backdate
from visiting import MAN, box, keep, made

FRC = Measure("body-box", "frc_l", False)


@pytest.fixture
def store():
    with Store() as opened:
        for name in "AB":
            opened.save_patient(Patient(name))
        keep(opened, box(3.0, intervals={"frc_l": (2.9, 3.1)}), 1)
        keep(opened, box(3.5), 1)
        keep(opened, box(2.0, settings={**MAN, "drug": "Salbutamol"}), 1)
        keep(opened, box(9.0, simulated=True), 1)
        keep(opened, box(8.0, status="refused"), 1)
        keep(opened, box(7.0), 2)
        for number, day in ((1, 21), (2, 1), (3, 31)):
            backdate(opened, number, f"2020-01-{day:02} 11:00:00")
        yield opened


def test_a_trend_has_one_patients_valid_results_by_date(store):
    store.add_result(2, MAN, box(3.25).result)
    found = trend(store, 1, FRC)
    assert [(one.session_id, one.value, one.interval) for one in found.points] == [
        (2, 3.25, None),
        (1, 3.0, (2.9, 3.1)),
        (3, 2.0, None),
    ]
    assert found.days == [0, 20, 30]
    assert [found.change(one) for one in found.points] == [None, -0.25, None]


def test_an_imported_recording_counts_for_when_it_was_made(store):
    number = store.add_recording("body-box", Recording({}, began="2019-05-05T10:00:00"), MAN, 1, box(2.2).result)
    first = trend(store, 1, FRC).points[0]
    assert (first.session_id, f"{first.at:%F %R}") == (number, "2019-05-05 10:00")


def test_a_value_after_a_drug_is_not_joined_to_the_others(store):
    series = {(one.label, one.style): (one.x, one.y) for one in trend(store, 1, FRC).figure().series}
    assert series["FRC", "points"] == ((0, 20), (3.5, 3.0))
    assert series["after a drug", "points"] == ((30,), (2.0,))
    assert series["95% interval", "line"] == ((20, 20, 20), (2.9, 3.1, None))


def test_forced_breathing_is_not_compared_with_tidal(store):
    for manoeuvre, peak in (("tidal", 0.01), ("forced", 0.6)):
        keep(store, made("flowmetrics", {"sfe_max_l_s": peak}, {**MAN, "manoeuvre": manoeuvre}), 1)
    found = trend(store, 1, Measure("flowmetrics", "sfe_max_l_s", False))
    assert [(one.remark, found.change(one)) for one in found.points] == [("", None), ("forced", None)]


def test_simulated_results_are_a_trend_of_their_own_and_limits_are_none(store):
    offered = measures(store.sessions(1))
    assert (offered[0], offered[-1].simulated) == (FRC, True)
    assert {one.name for one in offered} == {"frc_l", "sraw_cmh2o_s", "tidal_volume_l"}
    simulated = trend(store, 1, Measure("body-box", "frc_l", True))
    assert ([one.value for one in simulated.points], "SIMULATED" in simulated.figure().title) == ([9.0], True)
