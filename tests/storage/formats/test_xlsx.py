import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from eupnea.storage.formats import limits

FLOW = [990, 1.234, None, 0.5, -2, 7]


def workbook(active=0, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.active = active
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def table(stamp=lambda n: n / 10, name="RIB"):
    return [["Study 12; visit 2"], [], ["Time", name, "Note"], *([stamp(n), v, "a\tb"] for n, v in enumerate(FLOW))]


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("stamp", "began"),
    [
        (lambda n: n / 10, ""),
        (lambda n: time(10, 0, 0, n * 100_000), ""),
        (lambda n: timedelta(hours=25, seconds=n / 10), ""),
        (lambda n: datetime(2024, 3, 5, 10, 0, 0, n * 100_000), "2024-03-05T10:00:00"),
    ],
)
def test_a_sheet_is_read_as_a_table_is(read, stamp, began):
    recording = read(workbook(about=[["Recorded on the ward"]], samples=table(stamp)))
    assert (recording.channels["rib"].rate_hz, recording.began) == (10, began)
    assert_array_equal(recording.signals["rib"].values, [990, 1.234, float("nan"), 0.5, -2, 7])


def test_of_two_tables_the_one_in_front_is_read_and_named(read):
    recording = read(workbook(1, before=table(), after=table(name="Abdomen")))
    assert list(recording.signals) == ["abdomen"]
    assert "Only the sheet 'after'" in recording.warnings[0]


def test_what_is_wrong_is_named(refusal, monkeypatch):
    good = workbook(samples=table())
    assert "Line 10 of trace.csv has '#DIV/0!'" in refusal(workbook(samples=[*table(), [0.6, "#DIV/0!"]]))
    assert "600 channels" in refusal(workbook(samples=[[1] * 600]))
    assert "damaged workbook" in refusal(edited(good, b"</sheetData>", b"<"))
    assert "damaged workbook" in refusal(edited(good, b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet '))
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 10)
    assert "limit of 10 cells" in refusal(good)


def test_damage_gives_at_worst_a_message(saved, survives):
    assert survives(saved(workbook(samples=table())), rounds=20)
