import sqlite3
from contextlib import closing
from datetime import date

import pytest

from eupnea.station.review import StoredSession
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.store import Store
from visiting import box, keep


def rows(path):
    with closing(sqlite3.connect(path)) as plain:
        names = [name for (name,) in plain.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return {name: plain.execute(f"SELECT * FROM {name}").fetchall() for name in names}


def test_a_store_of_the_last_release_opens_whole_and_takes_a_report(released):
    before = rows(released)
    assert before.pop("alembic_version") == [("0003",)]

    with Store(released) as store:
        after = rows(released)
        assert {name: after[name] for name in before} == before
        (patient,), session = store.patients(), StoredSession.load(store, 1)
        assert (patient.name, patient.born) == ("Patient Å", date(1980, 5, 17))
        for result in (session.newest().result, session.analyse({}).result):
            assert result.values["rate_per_min"] == pytest.approx(15, abs=0.1)
        assert session.alarms[0].alarm.key == "no-breath"
        assert store.calibrations.history()[0].corrections == {"flow_gain": 1.02}

        keep(store, box(), patient.id)
        signed = OpenVisit.load(store, visits(store.sessions())[0]).write(store, "Normal.", "Clinician")
        assert store.reports.of([2]) == [signed.report]
