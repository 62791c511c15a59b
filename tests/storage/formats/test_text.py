import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import InputOptions, read_recording

NAN = np.nan
HEADER = "time (s),co2 (mmHg),flow (L/s)\n"
BODY = "0.00,0.5,0.25\n0.01,20.5,-0.50\n0.02,38.0,-0.75\n0.03,39.5,-0.10\n0.04,1.5,0.40\n"
CLEAN = HEADER + BODY
CO2, FLOW = [0.5, 20.5, 38, 39.5, 1.5], [0.25, -0.5, -0.75, -0.1, 0.4]
SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.replace("flow", "Débit").encode("cp1252"),
    "mac code page": CLEAN.replace("flow", "Débit").encode("mac_roman"),
    "cyrillic title": ("Запись дыхания пациента\n" + CLEAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "two gzips joined": gzip.compress(HEADER.encode()) + gzip.compress(BODY.encode()),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "trailing delimiter": HEADER + BODY.replace("\n", ",\n"),
    "quoted": "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CLEAN.splitlines()),
    "title": "Ward 3, bed 12, night\nRate,100\n2024-03-01\n\n" + CLEAN,
    "comments": "# made today\n" + CLEAN.replace("0.02,", "# cough, twice\n0.02,"),
    "commented header": "# " + CLEAN,
    "units row": "Time,CO2,Flow\n[s],[mmHg],[L/s]\n" + BODY,
    "units as suffixes": "time_s,co2_mmhg,flow_l_s\n" + BODY,
    "full-width brackets": CLEAN.replace("(", "（").replace(")", "）"),
    "empty rows": CLEAN.replace("0.02,", "\n,,\n0.02,") + ",,\n\n",
    "no last line break": CLEAN.rstrip(),
    "a column of words": "time (s),co2 (mmHg),flow (L/s),note\n" + BODY.replace("\n", ',"awake, calm"\n'),
}


@pytest.mark.parametrize("contents", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, contents):
    recording = read(contents)
    assert_array_equal(recording.signals["co2"].values, CO2)
    assert_array_equal(recording.signals["flow"].values, FLOW)
    assert recording.channels["co2"].rate_hz == 100
    assert (recording.source, recording.warnings) == ("trace.csv", ())


def test_with_no_header_a_steady_first_column_is_the_time(read):
    signal = read(BODY, names={"co2": "2"}, units={"co2": "mmHg"}).signals["co2"]
    assert (signal.channel.rate_hz, list(signal.values)) == (100, CO2)


@pytest.mark.parametrize("cell", ["", "NaN", "NA", "#N/A", "inf", "-Infinity", "9.9e37"])
def test_a_cell_with_no_reading_is_a_gap(read, cell):
    recording = read(CLEAN.replace("38.0", cell))
    assert_array_equal(recording.signals["co2"].values, [0.5, 20.5, NAN, 39.5, 1.5])
    assert recording.warnings == ("co2: 0.01 s missing in 1 gap at 0.02 s.",)


@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("30\n\n32\n33\n", [30, NAN, 32, 33]),
        ("\n30\n31\n\n\n", [30, 31]),
        ("30\n\n31\n\n32\n\n", [30, 31, 32]),
        ('""\n31\n#N/A\n33\n', [NAN, 31, NAN, 33]),
        ("30,5\n31\n32,25\n", [30.5, 31, 32.25]),
    ],
)
def test_in_one_column_an_empty_line_between_values_is_a_lost_sample(read, body, values):
    assert_array_equal(read("co2 (mmHg)\n" + body, rate_hz=10).signals["co2"].values, values)


def test_in_several_columns_only_a_row_of_empty_cells_is_a_lost_sample(read):
    recording = read("rib,abdomen\n1,2\n\n3,4\n,\n5,6\n7,8\n", rate_hz=10)
    assert_array_equal(recording.signals["rib"].values, [1, 3, NAN, 5, 7])


@pytest.mark.parametrize(("cell", "line"), [("0.5", 2), ("20.5", 3), ("1.5", 6)])
def test_a_stray_word_is_named_with_its_line(refusal, cell, line):
    assert f"Line {line} of trace.csv has 'oops' under co2" in refusal(CLEAN.replace(f",{cell},", ",oops,"))


def test_lines_are_counted_rightly_deep_in_a_file(refusal):
    assert "Line 50003 of" in refusal("rib\n\n" + "1.25\n" * 50_000 + "oops\n1.25\n", rate_hz=10)


def test_decimal_commas_in_a_comma_delimited_file_are_refused(refusal):
    assert "Line 2 of trace.csv has 6 cells" in refusal(HEADER + BODY.replace(".", ","))


def test_a_comma_that_could_be_read_two_ways_is_a_question(refusal):
    assert "add a header" in refusal("38,2\n37,5\n38,25\n", rate_hz=10, names={"rib": "1"})
    assert "'1,234'" in refusal("rib\tabdomen\n1.5\t2.5\n1,234\t2.5\n1.5\t2.5\n", rate_hz=10)
    assert "thousands" in refusal("rib\tabdomen\n980\t1\n990\t1\n1,010\t1\n", rate_hz=10)


@pytest.mark.parametrize("ending", ["0.05,2", "0.05,2.5,", "0.05,2.5,-", "0.05,2.5,0.3"])
def test_a_last_line_cut_short_is_left_out_and_named(read, ending):
    recording = read(CLEAN + ending)
    assert_array_equal(recording.signals["flow"].values, FLOW)
    assert recording.warnings == ("The last line, 7, is cut short and was left out.",)


def test_a_truncated_gzip_gives_its_whole_lines(read):
    whole = gzip.compress(("rib\n" + "".join(f"{n}\n" for n in range(20_000))).encode())
    recording = read(whole[: len(whole) // 2], rate_hz=10)
    values = recording.signals["rib"].values
    assert len(values) > 8000
    assert_array_equal(values, np.arange(len(values)))
    assert "cut short" in recording.warnings[0]


def test_a_capnobase_case_has_its_144001_samples(shared):
    options = InputOptions(rate_hz=300, units={"co2": "kPa"})
    recording = read_recording(shared / "data/capnobase/co2/0009_co2.csv.gz", options)
    assert len(recording.signals["co2"].values) == 144_001
    assert recording.warnings == ()


def test_a_body_box_log_reads_by_column_number(shared):
    path = shared / "data/bodybox/s1_baseline_tidal.log"
    options = InputOptions(125, {"flow": "1", "temperature": "2"}, {"flow": "L/s", "temperature": "C"})
    signals = read_recording(path, options).signals
    assert len(signals["flow"].values) == len(path.read_bytes().splitlines())
    assert np.median(signals["temperature"].values) == pytest.approx(23, abs=2)


def test_every_reference_case_reads_whole_and_without_doubt(shared):
    for path in (shared / "cases").glob("*.csv.gz"):
        with gzip.open(path, "rt") as file:
            roles = [heading.split()[0] for heading in file.readline().split(",")[1:]]
        recording = read_recording(path)
        assert (list(recording.signals), recording.warnings) == (roles, ())


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=3, max_size=30),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"]),
    quote=st.sampled_from(["", '"']),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    title=st.sampled_from([[], ["Séance 2; page 1, of 3"], ["# note", ""]]),
    trailing=st.booleans(),
)
@settings(max_examples=150)
def test_any_numbers_come_back_from_any_dialect(read, rows, marks, quote, ending, encoding, title, trailing):
    delimiter, decimal = marks
    table = [["time (s)", "rib", "abdomen"]]
    table += [[repr(value).replace(".", decimal) for value in (n / 50, *row)] for n, row in enumerate(rows)]
    lines = [delimiter.join(quote + cell + quote for cell in row) + delimiter * trailing for row in table]
    signals = read(ending.join([*title, *lines, ""]).encode(encoding)).signals
    assert list(zip(signals["rib"].values, signals["abdomen"].values, strict=True)) == rows
    assert signals["rib"].channel.rate_hz == 50


PIECES = ["time", "rib", "(s)", "1", "0.5", "-", "1e308", "inf", "nan", "12:00:01", '"', "#", "\0", *",;\t \n\n\n\r"]


@given(
    st.one_of(
        st.binary(max_size=200),
        st.builds(
            lambda opening, pieces: opening + "".join(pieces),
            st.sampled_from(["", "time (s),rib\n", CLEAN]),
            st.lists(st.sampled_from(PIECES), max_size=40),
        ),
    ),
    st.sampled_from([{}, {"rate_hz": 10}, {"rate_hz": 10, "names": {"rib": "1"}}, {"names": {"rib": "2"}}]),
)
@settings(max_examples=300)
def test_no_bytes_raise_anything_but_a_message(read, contents, options):
    with contextlib.suppress(EupneaError):
        read(contents, **options)


@pytest.mark.parametrize("footer", ["End of recording", "\nEnd of recording\n", "-----\nEnd,12:00,by,hand\nMean,2\n"])
def test_words_under_the_last_row_are_left_out_with_a_warning(read, refusal, footer):
    table = "time (s),rib\n" + "".join(f"{second},{second % 3}\n" for second in range(12))
    recording = read(table + footer)
    assert recording.signals["rib"].values.tolist() == [0, 1, 2] * 4
    assert ["End" in text for text in recording.warnings] == [True]
    assert "Line " in refusal(f"{table}{footer}\n12,0\n")


def test_a_table_of_times_alone_is_not_told_to_name_a_channel(refusal):
    assert "no channel besides its time" in refusal("time (s)\n0.00\n0.01\n0.02\n0.03\n")
