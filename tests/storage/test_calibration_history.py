import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest

from clinic import migrate
from eupnea.storage.calibrations import Calibration
from eupnea.storage.store import Store

AT = datetime(2026, 3, 1, 9, 30, tzinfo=timezone(timedelta(hours=2)))
ENTRY = Calibration(
    "Bench", "flow", False, "flow-calibration", "Technician A", AT, AT + timedelta(days=1), True, "",
    {"syringe_l": 3.0}, {"sensitivity_percent": 98.0}, {"flow_gain": 1.02}, {"flow": "a0"}, {"flow": "Meter 1"},
)  # fmt: skip


def test_an_entry_comes_back_whole_and_under_its_own_rig():
    with Store() as store:
        store.calibrations.add(ENTRY)
        store.calibrations.add(replace(ENTRY, rig="Another"))
        (entry,) = store.calibrations.history("Bench")
    assert entry == replace(ENTRY, id=1, at=datetime(2026, 3, 1, 7, 30, tzinfo=UTC))


@pytest.mark.parametrize("change", ["UPDATE calibrations SET passed = 0", "DELETE FROM calibrations"])
def test_the_history_cannot_be_changed(change):
    with Store() as store, closing(sqlite3.connect(store.path)) as plain:
        store.calibrations.add(ENTRY)
        with pytest.raises(sqlite3.IntegrityError, match="only ever added"):
            plain.execute(change)


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_an_older_store_opens_whole(tmp_path, revision):
    migrate(path := tmp_path / "old.sqlite", revision)
    with closing(sqlite3.connect(path)) as plain, plain:
        for statement in (
            "INSERT INTO patients (name, species) VALUES ('Patient A', 'human')",
            "INSERT INTO sessions (patient_id, test, started_at, duration_s, state, source, simulated, settings, "
            "calibration, actuators, warnings) VALUES (1, 'breaths', '2026-01-01 00:00:00', 1, 'complete', 'Bench', 0, "
            """'{}', '{"tube_ml": 0.4}', '[]', '[]')""",
            "INSERT INTO channels (session_id, role, unit, rate_hz, start_s) VALUES (1, 'co2', 'mmHg', 1, 0)",
            "INSERT INTO chunks VALUES (1, 0, x'0000000000004440')",
        ):
            plain.execute(statement)
    with Store(path) as store:
        recording = store.recording(1)
        assert (store.patients()[0].name, store.session(1).patient_id) == ("Patient A", 1)
        assert (recording.signals["co2"].values.tolist(), recording.calibration) == ([40.0], {"tube_ml": 0.4})
        assert store.calibrations.add(replace(ENTRY, session_id=1)).id == 1
