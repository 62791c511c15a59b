"""Which day a recording counts for, when it was not made here and now."""

from datetime import date

import numpy as np
import pytest

from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal
from eupnea.station.messages import Start
from eupnea.station.sources import Stored
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.records import Patient
from printed import backdate
from visiting import MAN, box, keep


@pytest.fixture
def imported(store):
    store.save_patient(Patient("A"))

    def add(began, frc_l=3.0, signals=None):
        return store.add_recording("body-box", Recording(signals or {}, began=began), MAN, 1, box(frc_l).result)

    return add


def days(store):
    return [(visit.day, visit.ids) for visit in visits(store.sessions())]


def frc_l(store, visit):
    return next(line.value for line in OpenVisit.load(store, visit).panel.lines if line.name == "frc_l")


def test_files_of_different_days_that_are_imported_together_are_different_visits(store, imported):
    keep(store, box(3.5), 1)
    imported("2021-06-01T10:00:00", 2.5), imported("2019-05-05T10:00:00", 2.0), imported("")
    assert days(store) == [(date(2019, 5, 5), [3]), (date(2021, 6, 1), [2]), (date.today(), [1, 4])]
    assert [frc_l(store, visit) for visit in visits(store.sessions())] == [2.0, 2.5, 3.0]


def test_the_later_recording_of_a_day_counts_whichever_was_imported_last(store, imported):
    imported("2021-06-01T15:00:00", 2.5), imported("2021-06-01T09:00:00", 2.0)
    (visit,) = visits(store.sessions())
    assert frc_l(store, visit) == 2.5


def test_a_file_from_a_clock_that_ran_ahead_does_not_stay_the_newest_visit(store, imported):
    imported("2090-01-01T10:00:00")
    keep(store, box(), 1)
    assert [ids for _, ids in days(store)] == [[1], [2]]


def test_a_report_that_was_signed_on_files_of_two_days_opens_as_it_was_signed(store, imported):
    imported("2019-05-05T10:00:00", 2.0), imported("2021-06-01T10:00:00", 2.5)
    first = visits(store.sessions())[0]
    OpenVisit.load(store, first, use=[2]).write(store, "Normal.", "Clinician")
    again = OpenVisit.load(store, first)
    assert (again.used, again.report.signed_by, again.changed) == ((1, 2), "Clinician", False)


@pytest.mark.parametrize(("began", "day"), [("2019-05-05T10:00:00", date(2019, 5, 5)), ("", date(2020, 1, 15))])
def test_a_replay_counts_for_the_day_of_its_original(store, runner, imported, began, day):
    original = imported(began, signals={"co2": Signal(Channel("co2", 10.0), np.zeros(10))})
    backdate(store, original, "2020-01-15 11:00:00")
    replay = runner.run(Start("breaths", Stored(original), patient_id=1))
    assert store.session(replay.session_id).recorded_at.date() == day
