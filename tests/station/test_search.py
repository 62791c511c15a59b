import pytest

from eupnea.station.search import PatientIndex
from eupnea.storage.records import Patient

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
