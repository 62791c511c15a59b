import struct
import sys
from dataclasses import replace

import pytest

from clinic import ANH, PASSWORD, cheap_passwords, meddle, record, staff
from eupnea.core.errors import EupneaError
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.audit.verify import verify
from eupnea.storage.records import Patient
from eupnea.storage.restore import restore
from eupnea.storage.rights import Denied
from eupnea.storage.store import Store
from visiting import box, keep

HERS = ["Nguyễn", "Nguyen", "Ánh", "Maiden", "MRN-70412", "1971-08-23", "daughter", "wheezes", "38.123456"]


def traces(folder):
    """Of her, in the raw bytes of every file."""
    raw = b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())
    return [mark for mark in (*(text.encode() for text in HERS), struct.pack("<d", 38.123456)) if mark in raw]


def nobody(_):
    pass


def test_an_erased_patient_is_in_no_byte_and_the_trail_still_verifies(filled):
    with Store(filled) as store, Store(filled) as window:
        store.save_patient(replace(ANH, id=1, name="Ánh Maiden"), "Married."), store.save_patient(replace(ANH, id=1))
        store.audit.record("exported", "/tmp/Nguyen_Thi_Anh.pdf")
        store.audit.record("noted", reason="The Nguyễn family called.")
        store.audit.record("noted", reason="Mixed up with MRN-70412.", patient_id=2)
        record(store, None, 38.123456, replay_of=1)
        others = window.recording(3).signals["co2"].values.tolist(), window.audit.entries(session_id=3)
        assert len(traces(filled.parent)) == len(HERS) + 1

        done = store.erase(1, "Asked for in writing.")
        assert traces(filled.parent) == []
        assert (done.sessions, done.mentions, done.backups) == ((1, 2, 4), (), ())
        assert (window.recording(3).signals["co2"].values.tolist(), window.audit.entries(session_id=3)) == others
        assert [one.scene.patient_id for one in window.alarms.log()] == [2]
        assert (store.audit.entries()[-1].action, store.audit.entries()[-1].reason) == (
            "erased",
            "Asked for in writing.",
        )
        store.erase(2, "Asked for.")
        assert (record(store, None, 1.0).session_id, store.save_patient(Patient("New")).id) == (5, 3)
    assert verify(filled).faults == []


def test_an_erasure_takes_the_unfiled_sessions_of_her_reports_and_says_what_still_names_her(filled):
    with Store(filled) as store:
        for patient_id in (None, None, 2):
            keep(store, box(), patient_id)
        hers, *_, his = visits(store.sessions())
        OpenVisit.load(store, hers, use=[4, 5]).write(store, "Hers.")
        OpenVisit.load(store, his, use=[5]).write(store, "Like Ánh Nguyễn Thị.")
        done = store.erase(1, "Asked for.")
        assert (done.sessions, done.mentions) == ((1, 2, 4), ("reports 3",))
        assert OpenVisit.load(store, his).used == (5, 6)
    assert verify(filled).ok


@pytest.mark.parametrize(
    ("patient_id", "reason", "sessions", "why"),
    [
        (1, " ", (), "needs a reason"),
        (1, "Mrs Nguyen asked.", (), "must not name"),
        (9, "Asked for.", (), "no such patient"),
        (None, "Asked for.", (3,), "filed under a patient"),
    ],
)
def test_an_erasure_that_cannot_be_right_erases_nothing(filled, patient_id, reason, sessions, why):
    head = verify(filled).head
    with Store(filled) as store, pytest.raises(EupneaError, match=why):
        store.erase(patient_id, reason, sessions)
    assert verify(filled).head == head


def test_a_name_typed_without_its_stroked_letters_is_still_theirs(filled):
    with Store(filled) as store:
        patient = store.save_patient(Patient("Søren Łoś"))
        store.audit.record("exported", "/tmp/Soren_Los.pdf")
        with pytest.raises(EupneaError, match="must not name"):
            store.erase(patient.id, "Soren asked.")
        store.erase(patient.id, "Asked for.")
    assert b"Soren" not in filled.read_bytes()


def test_backups_that_hold_her_are_named_or_replaced(filled):
    with Store(filled) as store:
        near, away = store.back_up().path, store.back_up(filled.with_name("usb.sqlite")).path
        assert set(store.erase(2, "Asked for.").backups) == {near, away}
        away.unlink()
        done = store.erase(1, "Asked for.", backups=True)
    assert (done.backups, done.deleted_backups, verify(done.new_backup).ok) == ((away,), (near,), True)
    assert traces(filled.parent) == []


def test_a_backup_made_while_recording_is_whole_and_private(filled):
    with Store(filled) as store:
        recorder = record(store, 2, 40.0, finish=False)
        made = store.back_up()
        for refused, why in (
            (lambda: store.erase(1, "Asked for."), "being recorded"),
            (lambda: store.back_up(filled), "replaces"),
        ):
            with pytest.raises(EupneaError, match=why):
                refused()
        recorder.close()
    assert made.verdict.ok
    assert sys.platform == "win32" or {one.stat().st_mode & 0o077 for one in (made.path, made.path.parent)} == {0}
    with Store(made.path) as copy:
        assert (copy.session(4).state, copy.recording(4).signals["co2"].values.tolist()) == ("interrupted", [40.0] * 30)


def test_a_restore_keeps_what_it_replaces_and_brings_back_nobody_who_was_erased(filled):
    with Store(filled) as store:
        backup = store.back_up().path
        record(store, 2, 40.0), store.erase(1, "Asked for.")
        with pytest.raises(EupneaError, match="in use"):
            restore(backup, filled, nobody)
    done = restore(backup, filled, nobody, "A trial.")
    with Store(filled) as store, Store(done.kept) as replaced:
        assert ([one.id for one in store.sessions()], [one.id for one in replaced.sessions()]) == ([3], [3, 4])
        assert record(store, 2, 40.0).session_id == 5
        assert "A trial." in [one.reason for one in store.audit.entries() if one.action == "restored"]
    backup.unlink()
    assert (done.erased_again, traces(filled.parent), verify(filled).ok) == (1, [], True)


def test_a_damaged_store_is_named_left_as_it_is_and_can_be_restored(filled):
    with Store(filled) as store:
        backup, altered = store.back_up().path, store.back_up().path
    whole = filled.read_bytes()
    filled.write_bytes(damaged := whole[:200] + b"\xff" * 20_000 + whole[20_200:])
    with pytest.raises(EupneaError, match=r"damaged.*eupnea restore"):
        Store(filled)
    meddle(altered, "UPDATE patients SET sex = 'male'")
    with pytest.raises(EupneaError, match=r"does not verify.*Patient 1"):
        restore(altered, filled, nobody)
    assert (verify(filled).ok, filled.read_bytes()) == (False, damaged)
    done = restore(backup, filled, nobody)
    assert (done.kept.read_bytes(), done.erasures_known, verify(filled).rows["sessions"]) == (damaged, False, 3)


def test_an_old_backup_is_no_way_round_the_administrator(filled, monkeypatch):
    cheap_passwords(monkeypatch)
    with Store(filled) as store:
        backup = store.back_up().path
        staff(store)
    with pytest.raises(Denied, match="may not restore"):
        restore(backup, filled, lambda operators: operators.sign_in("Clinician", PASSWORD))
    assert verify(filled).rows["operators"] == 3


def test_another_stores_patient_with_the_same_id_is_neither_deleted_nor_erased(filled):
    with Store(filled.with_name("other.sqlite")) as other:
        other.save_patient(Patient("Somebody Else"))
    hers = restore(other.path, filled, nobody).kept
    with Store(filled) as store:
        assert store.erase(1, "Asked for.", backups=True).backups == (hers,)
    assert restore(hers, filled, nobody).erased_again == 0
    assert verify(filled).rows["patients"] == 2


def test_no_later_restore_brings_back_whom_an_earlier_one_left_out(filled):
    with Store(filled) as store:
        monday = store.back_up().path
        record(store, store.save_patient(Patient("Came Tuesday")).id, 40.0)
        tuesday = store.back_up().path
        store.erase(3, "Asked for.")
    done = [restore(backup, filled, nobody) for backup in (monday, monday, tuesday, tuesday)]
    assert [(one.erased_again, one.erasures_known) for one in done] == [(0, True), (0, True), (1, True), (1, True)]
    assert (b"Came Tuesday" in filled.read_bytes(), verify(filled).rows["patients"], verify(filled).ok) == (
        False,
        2,
        True,
    )


@pytest.mark.parametrize(
    ("name", "reason"), [("x.sqlite", "Before erasing Ánh."), ("MRN-70412.sqlite", ""), ("nguyen.sqlite", "")]
)
def test_a_backup_whose_entry_named_her_is_still_found_by_the_next_erasure(filled, name, reason):
    with Store(filled) as store:
        backup = store.back_up(filled.with_name(name), reason).path
        assert store.erase(1, "Asked for.").backups == (backup,)
        done = store.erase(2, "Asked for.", backups=True)
        assert (done.deleted_backups, done.backups, backup.exists()) == ((backup,), (), False)
        assert backup.name == "x.sqlite" or backup.name not in str(store.audit.entries())
        assert store.erase(store.save_patient(Patient("New")).id, "Asked for.").backups == ()
    assert (traces(filled.parent), verify(filled).ok) == ([], True)


def test_deleting_a_backup_that_is_named_after_her_does_not_enter_her_number_again(filled):
    with Store(filled) as store:
        backup = store.back_up(filled.with_name("before-erasing-MRN-70412.sqlite")).path
        assert store.erase(1, "Asked for.", backups=True).deleted_backups == (backup,)
    assert traces(filled.parent) == []


def test_the_operators_outlast_a_backup_from_before_them(filled, monkeypatch):
    cheap_passwords(monkeypatch)
    with Store(filled) as store:
        backup = store.back_up().path
        store.operators.set_idle_lock_min(3), staff(store)
    assert restore(backup, filled, lambda operators: operators.sign_in("Administrator", PASSWORD)).operators_kept
    with Store(filled) as store:
        assert (store.operators.may("view"), store.operators.idle_lock_min()) == (False, 3)
        assert store.operators.sign_in("Clinician", PASSWORD).role == "clinician"
    assert verify(filled).ok
