from datetime import timedelta

import pytest

from clinic import PASSWORD, RESULT, cheap_passwords, record, staff
from eupnea.core.box import Box
from eupnea.core.errors import EupneaError
from eupnea.station.review import StoredSession
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.audit.verify import verify
from eupnea.storage.records import Patient, now
from eupnea.storage.rights import Denied
from eupnea.storage.signatures import NeedsReason
from eupnea.storage.store import Store
from visiting import MAN, box


@pytest.fixture
def store(filled, monkeypatch):
    cheap_passwords(monkeypatch)
    with Store(filled) as opened:
        staff(opened)
        yield opened
    assert verify(filled).ok


def visit(store):
    return OpenVisit.load(store, visits(store.sessions())[0])


DEEDS = {
    "patient": lambda store: store.save_patient(Patient("New")),
    "record": lambda store: record(store, 2, 40.0),
    "preset": lambda store: store.save_preset("breaths", "New", {}),
    "box": lambda store: store.boxes.use("Bench", Box("Small", 400.0)),
    "limits": lambda store: store.alarms.save_limit_changes("dog", {"no_breath_s": 30}),
    "analyse": lambda store: store.add_result(3, {}, RESULT),
    "draft": lambda store: visit(store).write(store, "A draft."),
    "sign": lambda store: StoredSession.load(store, 3).sign(store, "Normal."),
    "amend": lambda store: store.add_result(2, MAN, box().result, "A leak."),
    "backup": lambda store: store.back_up(),
    "operator": lambda store: store.operators.add("New", "clinician", PASSWORD),
    "erase": lambda store: store.erase(2, "Asked for."),
}
EVERYDAY = ["patient", "record", "preset", "box", "limits", "analyse", "draft"]


@pytest.mark.parametrize(
    ("name", "may"),
    [
        (None, []),
        ("Technician", [*EVERYDAY, "backup"]),
        ("Clinician", [*EVERYDAY, "sign", "amend"]),
        ("Administrator", [*EVERYDAY, "backup", "operator", "erase"]),
    ],
)
def test_each_role_can_do_its_own_work_and_no_other(store, name, may):
    first, done = len(store.audit.entries()), []
    if name:
        store.operators.sign_in(name.upper(), PASSWORD)
    for deed, do in DEEDS.items():
        try:
            do(store)
        except Denied:
            continue
        done.append(deed)
    assert done == may
    assert {one.operator for one in store.audit.entries()[first:]} == ({name} if name else set())


def test_a_clinician_signs_in_their_own_name_and_amends_a_report_for_a_reason(store):
    store.operators.sign_in("Clinician", PASSWORD)
    with pytest.raises(Denied, match="cannot sign as Technician"):
        visit(store).write(store, "Changed.", "Technician", "A slip.")
    for change in (lambda: visit(store).write(store, "New.", "Clinician"), lambda: store.add_result(2, MAN, RESULT)):
        with pytest.raises(NeedsReason):
            change()
    visit(store).write(store, "Changed.", "clinician", "A slip.")
    assert [(one.signed_by, one.reason) for one in visit(store).reports] == [
        ("Clinician", ""),
        ("Clinician", "A slip."),
    ]


def test_wrong_passwords_bring_a_growing_wait_that_a_reset_ends(store, monkeypatch):
    start = now()

    def attempt(at_s, password):
        monkeypatch.setattr("eupnea.storage.operators.now", lambda: start + timedelta(seconds=at_s))
        with pytest.raises(Denied) as refusal:
            store.operators.sign_in("Clinician", password)
        return str(refusal.value)

    assert {attempt(0, "guess") for _ in range(3)} == {"The name or the password is wrong."}
    assert "in 4 s" in attempt(1, PASSWORD)
    assert "wrong." in attempt(5, "guess")
    assert "in 9 s" in attempt(6, PASSWORD)
    store.operators.sign_in("Administrator", PASSWORD)
    store.operators.reset_password("Clinician", "another one")
    assert "wrong." in attempt(6, PASSWORD)
    store.operators.change_password("Clinician", "another one", "caf\u00e9 au lait")
    assert store.operators.sign_in("Clinician", "cafe\u0301 au lait").role == "clinician"


def test_no_password_is_stored_even_if_typed_as_a_name(store):
    with pytest.raises(Denied, match="name or the password is wrong"):
        store.operators.sign_in(PASSWORD, "")
    stored = b"".join(file.read_bytes() for file in store.path.parent.glob("store.sqlite*") if file.is_file())
    assert (PASSWORD.encode() in stored, b"$argon2id$" in stored) == (False, True)
    assert store.audit.entries()[-1].action == "sign-in-refused"


def test_disabling_holds_at_once_but_stops_no_recording(store):
    store.operators.sign_in("Technician", PASSWORD)
    recorder = record(store, 2, 40.0, finish=False)
    with Store(store.path) as other:
        other.operators.sign_in("Administrator", PASSWORD)
        other.operators.disable("Technician")
    for deed in (DEEDS["patient"], lambda store: store.operators.sign_in("Technician", PASSWORD)):
        with pytest.raises(Denied, match="disabled"):
            deed(store)
    store.operators.sign_out()
    recorder.finish("complete", RESULT)
    recorder.close()
    assert {one.operator for one in store.audit.entries(session_id=4, samples=True)} == {"Technician"}


def test_there_is_always_an_administrator(store, tmp_path):
    operators = store.operators
    operators.sign_in("Administrator", PASSWORD)
    for change in (
        lambda: operators.disable("Administrator"),
        lambda: operators.set_role("Administrator", "clinician"),
    ):
        with pytest.raises(EupneaError, match="last administrator"):
            change()
    operators.set_role("Technician", "administrator")
    operators.disable("Administrator")
    assert [one.disabled for one in operators.all()] == [True, False, False]
    with Store(tmp_path / "new.sqlite") as new, pytest.raises(EupneaError, match="first operator must be"):
        new.operators.add("Clinician", "clinician", PASSWORD)
