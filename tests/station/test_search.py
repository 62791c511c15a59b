import pytest

from eupnea.core.recording import Recording
from eupnea.core.result import Result
from eupnea.station.search import PatientIndex, SessionIndex
from eupnea.storage.records import Patient
from eupnea.storage.store import Store

NAMES = {
    "Nguyễn Thị Ánh": "120",
    "Đặng Søren Łukasz": "12",
    "O’Brien, Joanna": "A_1",
    "Zed Anna Straße": "100%",
    "Ελένη Жанна": "",
    "Ábel": "7",
}
INDEX = PatientIndex(Patient(name, number) for name, number in NAMES.items())


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [
        ("anh NGUYEN", ["120"]),
        ("Ánh, nguyễn 12", ["120"]),
        ("lukasz soren dang", ["12"]),
        ("o'brien", ["A_1"]),
        ("STRASSE", ["100%"]),
        ("жанна ΕΛΕΝΗ", [""]),
        ("%", ["100%"]),
        ("_", ["A_1"]),
        ("' OR 1=1 --", []),
        (".*", []),
        ('"', []),
        ("anna", ["100%", "A_1"]),
        ("  ", ["7", "12", "120", "A_1", "100%", ""]),
    ],
)
def test_a_search_ignores_case_accents_and_order_and_has_no_wildcards(typed, numbers):
    assert [one.record_number for one in INDEX.find(typed)] == numbers


def test_the_exact_record_number_comes_first():
    index = PatientIndex([Patient("A", "120"), Patient("B 12", "5"), Patient("C", "12")])
    assert [one.name for one in index.find("12")] == ["C", "B 12", "A"]


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("search") / "store.sqlite") as store:
        anh, abel = (store.save_patient(Patient(name, NAMES[name])).id for name in ("Nguyễn Thị Ánh", "Ábel"))
        for patient_id, test, source, began in (
            (anh, "sleep", "Nuit d'été.edf", "2019-03-14T22:10:00"),
            (abel, "body-box", "box.csv", ""),
            (anh, "body-box", "100%.csv", "2019-04-02T09:00:00"),
            (None, "gone-plugin", "lost.csv", ""),
        ):
            store.add_recording(test, Recording({}, source, began=began), {}, patient_id, Result(test))
        yield store


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [
        ("", [4, 3, 2, 1]),
        ("ANH", [3, 1]),
        ("body box", [3, 2]),
        ("box nguyen", [3]),
        ("2019-03", [1]),
        ("d’ete", [1]),
        ("#2", [2]),
        ("#2 anh", []),
        ("gone", [4]),
        ("%", [3]),
        ("#" + "9" * 5000, []),
    ],
    ids=lambda one: str(one)[:12],
)
def test_a_session_is_found_by_its_patient_test_day_source_or_number(sessions, typed, numbers):
    assert SessionIndex(sessions).find(typed) == numbers


def test_a_session_is_found_by_the_local_day_on_which_it_was_stored(sessions):
    assert 2 in SessionIndex(sessions).find(f"{sessions.session(2).started_at.astimezone():%Y-%m-%d}")


def test_a_list_can_hold_only_the_newest_sessions_or_those_of_nobody(sessions):
    assert [one.id for one in sessions.sessions(newest=2)] == [3, 4]
    assert [one.id for one in sessions.sessions(1, newest=1)] == [3]
    assert [one.id for one in sessions.sessions(unfiled=True)] == [4]
    assert [one.id for one in sessions.sessions_numbered([3, 1, 99, 2**70])] == [1, 3]
