import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eupnea.storage.formats import read_columns


def block(second=0, interval=0.1, titles="Flow\tCO2", units="*\t%", comment="", time=lambda s: f"{s:.2f}\t"):
    """One second, in which flow counts the rows. Day 45356 is 5 March 2024."""
    rows = [f"{time(n * interval)}{n}.5\t5" for n in range(round(1 / interval))]
    rows[3] += comment
    return (
        f"Interval=\t{interval} s\nExcelDateTime=\t{45356 + second / 86400:.12e}\t03/05/24\nTimeFormat=\tStartOfBlock\n"
        f"ChannelTitle=\t{titles}\nRange=\t20.00 L/s\t10.000 V\nUnitName=\t{units}\n" + "\n".join(rows) + "\n"
    )


TWO = block(comment="\t#* Mask on #2 Cal 5% ") + block(31, comment="\t#1 Sigh ")
COUNT = np.arange(10) + 0.5


@pytest.mark.parametrize("export", [TWO, TWO.replace(".", ",").replace("\n", "\r\n"), TWO.replace("\t", ";")])
def test_blocks_and_comments_keep_their_times(read, export):
    recording = read(export)
    assert_array_equal(recording.signals["flow"].values, [*COUNT, *[np.nan] * 300, *COUNT])
    assert recording.signals["co2"].values[0] == pytest.approx(35.65)
    assert [(n.time_s, n.text) for n in recording.notes] == [
        (0.3, "Mask on"),
        (0.3, "Cal 5%"),
        (31, "Block 2"),
        (31.3, "Sigh"),
    ]
    assert recording.began == "2024-03-05T00:00:00"


@pytest.mark.parametrize("time", [lambda s: "", lambda s: f"10:00:0{s:.1f}\t", lambda s: f"{s:.1f}\t5/3/2024\t"])
def test_the_channels_are_found_whatever_precedes_them(read, time):
    assert_array_equal(read(block(time=time)).signals["flow"].values, COUNT)


@pytest.mark.parametrize("second", [0, 86_400])
def test_a_pause_that_is_unknown_or_very_long_is_a_short_gap_and_a_warning(read, second):
    recording = read(block() + block(second))
    assert recording.duration_s == 12
    assert "gap of 10 s stands for it" in recording.warnings[0]


def test_deleted_rows_leave_a_gap(read):
    assert np.flatnonzero(np.isnan(read(block().replace("0.50\t5.5\t5\n", "")).signals["flow"].values)).tolist() == [5]


def test_blocks_may_differ_in_channels_and_rate(saved):
    flow, co2, belt = read_columns(saved(block(interval=0.05) + block(2, titles="Flow\tResp")))
    assert (flow.rate_hz, belt.name) == (20, "Resp")
    assert_allclose(flow.values[40:44], [0.5, 1, 1.5, 2])
    assert np.isnan([*co2.values[40:], *belt.values[:20]]).all()


def test_a_cut_export_gives_its_whole_rows(read):
    assert (read(TWO[:-4]).duration_s, read(TWO[:-4]).warnings[0]) == (
        31.9,
        "The last line is cut short and was left out.",
    )
    assert "no rows" in read(block() + block(5)[:60]).warnings[0]


REFUSED = {
    "changes from '%' to 'kPa' in block 2": block() + block(5, units="*\tkPa"),
    "CO2 in trace.csv has no unit": block(units="*\t"),
    "Line 27 of trace.csv has 'x' under Flow": block() + block(5).replace("\t4.5", "\tx"),
    "3 columns for 1 channels": block(titles="Flow"),
    "gives no sample rate": block().replace("0.1 s", "0 s"),
    "give 10 Hz and its Interval gives 5 Hz": block().replace("0.1 s", "0.2 s"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_could_be_misread_is_refused(refusal, cause):
    assert cause in refusal(REFUSED[cause])


def test_damage_gives_at_worst_a_message(saved, survives):
    assert survives(saved(TWO), rounds=80)
