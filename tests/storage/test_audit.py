import getpass
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from clinic import OTHER, RESULT, meddle, migrate, record
from eupnea.cli import main
from eupnea.core.errors import EupneaError
from eupnea.station.review import StoredSession
from eupnea.storage import schema
from eupnea.storage.audit.verify import is_as_sealed, verify
from eupnea.storage.restore import restore
from eupnea.storage.signatures import NeedsReason
from eupnea.storage.store import Store

LAST = "(SELECT max(id) FROM audit)"


def faults(path, head=None):
    return " ".join(fault.text for fault in verify(path, head).faults)


def test_every_change_is_entered_with_who_and_why(filled):
    with Store(filled) as store:
        store.save_patient(replace(OTHER, id=2, weight_kg=80.0), "Weighed again.")
        store.audit.record("exported", "EDF+", session_id=3)
        entries = store.audit.entries()
    assert [one.action for one in entries if one.patient_id == 2] == [
        *("patient-added", "session-started", "session-ended", "alarm-logged", "patient-changed", "exported")
    ]
    assert (entries[-2].detail, entries[-2].reason) == ("weight_kg: None to 80.0", "Weighed again.")
    assert {one.operator for one in entries} == {getpass.getuser()}
    assert faults(filled) == ""


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (
            "UPDATE chunks SET samples = CAST(substr(samples, 1, 72) || x'0000000000004440' AS BLOB) "
            "WHERE channel_id = 2 AND first = 10",
            "chunk of co2 in session 3 that begins at sample 10 was changed",
        ),
        ("DELETE FROM chunks WHERE channel_id = 1 AND first = 20", "session 1 that begins at sample 20 is missing"),
        ("INSERT INTO chunks VALUES (1, 30, zeroblob(8))", "at sample 30 is in no audit entry"),
        ("UPDATE results SET result = replace(result, '12.5', '12.6') WHERE id = 3", "Result 3 of session 3 was"),
        ("DELETE FROM results WHERE id = 3", "Result 3 is missing"),
        ("UPDATE patients SET born = '1971-08-24' WHERE id = 1", "Patient 1 was changed"),
        ("UPDATE patients SET name = CAST(x'ff' AS TEXT) WHERE id = 2", "Patient 2 was changed"),
        ("UPDATE sessions SET patient_id = 2 WHERE id = 1", "Session 1 was changed"),
        ("UPDATE signatures SET text = 'Normal.'", "Signature 1 of session 1 was changed"),
        ("INSERT INTO operators (name, role, password_hash, disabled, failures) VALUES (1, 1, 1, 0, 0)", "Operator 1"),
        ("UPDATE audit SET reason = NULL, detail = NULL, salt = NULL WHERE id = 4", "entry 4 was emptied"),
        ("DELETE FROM audit WHERE id = 1", "Audit entry 1 is missing"),
        ("DELETE FROM audit", "Audit entries 1 to"),
        ("DROP TABLE audit", "damaged"),
        ("UPDATE alembic_version SET version_num = '0005' WHERE (SELECT count(*) FROM audit)", None),
    ],
)
def test_a_change_from_outside_is_named(filled, statement, named):
    meddle(filled, statement, *["DELETE FROM boxes"] * (named is None))
    assert (named or "Box 1 is missing") in faults(filled)


def test_no_field_of_any_row_can_change_unseen(filled):
    whole, unseen = filled.read_bytes(), []
    for table in schema.metadata.tables.values():
        for name in table.c.keys() if table.name in ("audit", "patients", "chunks") else table.c.keys()[-1:]:
            filled.write_bytes(whole)
            own = f'"{name}"'
            other = f"CASE typeof({own}) WHEN 'integer' THEN {own} + 1000 ELSE coalesce({own}, '') || '1' END"
            meddle(
                filled, f"UPDATE {table.name} SET {own} = {other} WHERE rowid = (SELECT max(rowid) FROM {table.name})"
            )
            unseen += [table.name] * verify(filled).ok
    assert unseen == ["origins", "operators"]  # These two are empty.


def test_the_last_entry_cannot_go_unseen_and_later_work_does_not_heal_it(filled):
    with Store(filled) as store:
        store.audit.record("exported")
        last = store.audit.entries()[-1].id
        meddle(filled, f"DELETE FROM audit WHERE id = {LAST}")
        assert faults(filled) == f"Audit entry {last} is missing."
        store.audit.record("exported")
    assert faults(filled) == f"Audit entry {last} is missing."


def test_saving_a_row_does_not_launder_what_was_done_to_it(filled):
    meddle(filled, "UPDATE patients SET sex = 'male' WHERE id = 2")
    with Store(filled) as store:
        store.save_patient(replace(OTHER, id=2, sex="male", weight_kg=80.0))
    assert "Patient 2 was changed from outside" in faults(filled)


def test_a_store_that_was_rolled_back_whole_is_told_by_a_head_kept_elsewhere(filled):
    earlier, first = filled.read_bytes(), verify(filled).head
    with Store(filled) as store:
        store.audit.record("exported")
    head = verify(filled).head
    assert faults(filled, first) == faults(filled, head) == ""
    filled.write_bytes(earlier)
    assert "cut short" in faults(filled, head)


def test_a_change_whose_entry_fails_is_not_made(filled):
    with Store(filled) as store:
        with pytest.raises(EupneaError, match="at most 2000"):
            store.save_patient(replace(OTHER, id=2, name="Changed"), "x" * 2001)
        assert "Changed" not in [one.name for one in store.patients()]
        recorder = record(store, 2, 40.0, finish=False)
        assert faults(filled) == ""
        recorder.close()
    with closing(sqlite3.connect(filled)) as plain, pytest.raises(sqlite3.IntegrityError, match="only ever added"):
        plain.execute("DELETE FROM audit")


def test_a_signed_result_changes_only_by_amendment(filled):
    with Store(filled) as store:
        seen = StoredSession.load(store, 3).sign(store, "Normal.", "Clinician")
        for change in (lambda: store.add_result(3, {}, RESULT, " "), lambda: seen.sign(store, "Slow.", "Clinician")):
            with pytest.raises(NeedsReason):
                change()
        store.add_result(3, {}, RESULT, "Wrong species.")
        with pytest.raises(EupneaError, match="changed since it was opened"):
            seen.sign(store, "Slow.", "Clinician", "Seen again.")
        now = StoredSession.load(store, 3)
        assert (now.changed, [one.amendment for one in now.results]) == (True, ["", "Wrong species."])
        now = now.sign(store, "Slow.", "Second", "Seen again.")
    assert [(one.text, one.reason) for one in now.signatures] == [("Normal.", ""), ("Slow.", "Seen again.")]
    assert not now.changed


@pytest.mark.parametrize("revision", ["0001", "0003", "0005"])
def test_a_released_store_is_backed_up_and_sealed_and_then_verifies(released, revision):
    path = released
    if revision == "0001":
        dropped = (f"DROP TABLE {name}" for name in ("alarm_log", "alarm_limits", "calibrations"))
        meddle(path, *dropped, "UPDATE alembic_version SET version_num = '0001'")
    migrate(path, revision)
    with closing(sqlite3.connect(path)) as plain:
        before = sorted(plain.iterdump())

    assert main(["verify", "--db", str(path)]) == 0
    assert not verify(path).sealed
    Store(path).close()
    (backup,) = path.with_name("old.sqlite-backups").iterdir()
    with closing(sqlite3.connect(backup)) as plain:
        assert sorted(plain.iterdump()) == before
    assert (verify(path).ok, verify(path).sealed, verify(backup).sealed) == (True, True, False)
    with Store(path) as store:
        assert store.erase(1, "Asked for.").backups == (backup,)
    assert [restore(backup, path, lambda _: None).erased_again for _ in range(2)] == [1, 1]
    with closing(sqlite3.connect(path)) as plain:
        assert all(is_as_sealed(plain, number) for (number,) in plain.execute("SELECT id FROM sessions").fetchall())
    assert faults(path) == ""
    meddle(path, "INSERT INTO presets VALUES ('breaths', 'new', '{}')")
    assert "A preset is in no audit entry" in faults(path)
