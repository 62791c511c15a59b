import pytest
from numpy.testing import assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import InputOptions, limits, read_columns, survey

TABLE = "ECG (mV),Note,Flow (L/min),CO2\n1,ok,60,4\n2,ok,-30,5\n3,,0,6\n"


def test_every_channel_is_given_as_the_file_has_it(saved):
    ecg, note, flow, co2 = read_columns(saved(TABLE), InputOptions(names={"rib": "ECG"}, inverted=frozenset({"flow"})))
    assert [(c.name, c.unit, c.role, c.rate_hz, c.length) for c in (ecg, flow, co2)] == [
        ("ECG", "mV", "rib", None, 3),
        ("Flow", "L/min", "flow", None, 3),
        ("CO2", "", "co2", None, 3),
    ]
    assert_array_equal(flow.values, [60, -30, 0])
    assert "'ok' under Note" in note.problem
    assert read_columns(saved(TABLE), InputOptions(rate_hz=2))[0].duration_s == 1.5


def test_past_the_limit_the_channels_with_roles_come_first(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 7)
    assert [channel.length for channel in read_columns(saved(TABLE))] == [0, 0, 3, 3]


def test_a_fault_of_the_whole_file_is_an_error(saved):
    with pytest.raises(EupneaError, match="runs backwards"):
        read_columns(saved("time (s),a,b\n0,1,1\n0.2,1,1\n0.1,1,1\n"))


@pytest.mark.parametrize(
    ("headings", "roles"),
    [
        ("Resp (Ohm),ECG", ["rib", None]),
        ("Respiration,Thorax", [None, "rib"]),
        ("Resp (L/s),RESP (rpm)", ["flow", None]),
        ("Resp (/min),Resp (mmHg)", [None, None]),
    ],
)
def test_a_lone_belt_is_the_rib_cage_unless_its_unit_says_otherwise(saved, headings, roles):
    assert [column.role for column in survey(saved(f"{headings}\n1,2\n3,4\n")).columns] == roles


@pytest.mark.parametrize(("day", "began"), [("2024-03-05", "2024-03-05T10:00:00"), ("5 Mar 2024", ""), ("5/3/24", "")])
def test_only_an_iso_date_gives_a_tables_start(read, day, began):
    recording = read("time,rib\n" + "".join(f"{day} 10:00:00.{n},{n}\n" for n in range(8)))
    assert (recording.began, recording.duration_s) == (began, 0.8)
