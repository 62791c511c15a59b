import sqlite3
from contextlib import closing

import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.records import Patient
from eupnea.storage.store import Store
from visiting import MAN, box, keep, made


@pytest.fixture
def store():
    with Store() as opened:
        for name in "AB":
            opened.save_patient(Patient(f"Patient {name}", name))
        yield opened


def sql(store, statement):
    with closing(sqlite3.connect(store.path)) as plain, plain:
        plain.execute(statement)


def test_a_visit_is_one_patients_day_and_strangers_are_never_gathered(store, eupnea):
    virtual = [box(simulated=True), box(simulated=True), box(simulated=True, settings=MAN | {"age_years": 66})]
    for test, patient_id in zip([*[box()] * 6, *virtual], (1, 1, 2, 1, None, None, 1, 1, 1), strict=True):
        keep(store, test, patient_id)
    keep(store, made("breaths", {}), 1)
    sql(store, "UPDATE sessions SET started_at = '2026-03-01 12:00:00'")
    sql(store, "UPDATE sessions SET started_at = '2026-02-01 12:00:00' WHERE id = 1")
    listed = eupnea("panel", "--list", "--json")[1]
    assert [one["sessions"] for one in listed] == [[1], [3], [2, 4], [5], [6], [7, 8], [9]]
    assert eupnea("panel", "--patient", "A", "--date", listed[0]["day"], "--json")[1]["sessions"] == [1]
    assert eupnea("panel", 2, "--with", 5, "--without", 4, "--json")[1]["sessions"] == [2, 5]
    assert "[SIMULATED]" in eupnea("panel")[1].splitlines()[0]


def test_with_no_suggestion_the_values_are_still_given(store, eupnea):
    keep(store, box(sraw=None), 1)
    status, document, _ = eupnea("panel", "--json")
    assert (status, document["status"], document["values"]["frc_l"]) == (3, "refused", 3.2)
    assert "There is no sRaw" in document["reason"]


def test_a_signed_report_keeps_what_was_signed_when_the_results_change(store, eupnea):
    keep(store, box(3.2, 30), 1)
    assert eupnea("panel", 1, "--text", "Asthma.\n\x1b[2JReview in May.")[0] == 0
    status, page, _ = eupnea("panel", 1, "--sign", "Clinician")
    assert (status, "Signed by Clinician" in page, "\x1b" in page, "changed" in page) == (0, True, False, False)

    store.add_result(1, MAN, box(3.2, 6).result)
    document = eupnea("panel", "--json")[1]
    assert (document["findings"], document["changed_since_report"]) == ({"pattern": "normal"}, True)
    assert document["reports"][-1]["panel"]["findings"] == {"pattern": "obstruction"}
    assert "results have changed" in eupnea("panel", 1, "--sign", "Clinician")[2]
    amended = eupnea("panel", 1, "--sign", "Second", "--text", "Normal.", "--json")[1]
    assert [one["signed_by"] for one in amended["reports"]] == [None, "Clinician", "Second"]
    for change in ("UPDATE reports SET text = ''", "DELETE FROM reports"):
        with pytest.raises(sqlite3.IntegrityError, match="only ever added"):
            sql(store, change)


def test_nobody_signs_what_they_have_not_seen(store):
    keep(store, box(), 1)
    seen = OpenVisit.load(store, visits(store.sessions())[0])
    running = keep(store, box(5.0), 1, finish=False)
    with pytest.raises(EupneaError, match="Session 2 is still being recorded"):
        seen.write(store, "Normal.", "Clinician")
    running.finish("complete", box(5.0).result)
    running.close()
    with pytest.raises(EupneaError, match="results have changed"):
        seen.write(store, "Normal.", "Clinician")
    assert store.reports.of([1, 2]) == []


def test_a_wrong_call_names_its_cause_and_stores_nothing(store, eupnea, tmp_path):
    for test, patient_id in ((box(), 1), (box(), 2), (made("breaths", {}), 1)):
        keep(store, test, patient_id)
    for arguments, words in (
        ((99,), "There is no session 99"),
        ((3,), "is a breaths test"),
        ((1, "--with", 2), "another patient"),
        ((1, "--without", 2), "no part of this visit"),
        ((1, "--patient", "B"), "no such visit"),
        (("--patient", "C"), "No patient has"),
        (("--date", "31/3"), "not a day of the calendar"),
        (("--sign", "Clinician"), "name its visit"),
        ((1, "--sign", " "), "with a name"),
        ((1, "--sign", "Clinician", "--text", ""), "Write an interpretation"),
        ((1, "--sign", "Clinician", "--text", "Normal.", "--without", 1), "no results to sign"),
        ((1, "--text", "x" * 20_001), "at most 20000"),
        (("--db", tmp_path / "typo.db"), "There is no store"),
    ):
        status, _, errors = eupnea("panel", *arguments)
        assert (status, words in errors) == (2, True), errors
    assert (store.reports.of([1, 2]), (tmp_path / "typo.db").exists()) == ([], False)
