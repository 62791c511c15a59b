from math import isnan

import pytest

from devices.drivers.linking import Link, Scripted, emulator, of, values
from eupnea.core.errors import EupneaError
from eupnea.devices.drivers.contract import InstrumentError, Sample
from eupnea.devices.drivers.lines import Options


def board(line=lambda number: b"1,2\n", columns="rib, abdomen", **options):
    link = Link("lines", Scripted(), columns=columns, **options)
    link.hear(b"7,8\r\nBands v2 starting\r\n")
    for number in range(40):
        link.hear(line(number), 0.01)
    assert link.talk.running
    return link


@pytest.mark.parametrize(
    "line",
    [
        b"1.5,-20\r\n",
        b" 1.5 , -20,\n",
        b"1.5;-20\r",
        b"1.5\t-2e1\n",
        b"+1.5   -20.\n",
        b"rib:1.5,abdomen:-20\n",
        b"Abdomen: -20 Rib: 1.5\n",
        b"Band 1:1.5\tBand 2:-20\n",
    ],
)
def test_the_usual_ways_to_print_two_numbers_are_read(line):
    assert [sample.values for sample in of(Sample, board().hear(line))] == [{"rib": 1.5, "abdomen": -20}]


def test_a_partial_first_line_and_a_banner_are_left_out_and_nothing_is_sent():
    link = board()
    assert {sample.values["rib"] for _, sample in link.samples("rib")} == {1}
    assert not link.requests
    assert not link.talk.identity.emulated


@pytest.mark.parametrize("line", [b"1,2,3", b"1", b"1,\xff2", b"1,5;2,5", b"1.2.3,4", b"abdomen:1,x:2", b"1," * 400])
def test_an_unreadable_line_is_a_lost_sample(line):
    before, after = of(Sample, board().hear(b"1,2\r\n\r\n# a remark\r\n" + line + b"\r\n3,4\r\n"))
    assert after.count - before.count == 2


@pytest.mark.parametrize("word", [b"nan", b"ovf", b"-inf", b"1e999"])
def test_what_is_not_a_number_is_no_reading_for_its_column_alone(word):
    link = board()
    (sample,) = of(Sample, link.hear(word + b",2\n"))
    assert (isnan(sample.values["rib"]), sample.values["abdomen"], link.keys) == (True, 2, ["no-reading"])


def test_the_wrong_number_of_columns_is_explained():
    with pytest.raises(InstrumentError, match="prints 3 numbers"):
        board(lambda _: b"1,2,3\n")


@pytest.mark.parametrize(("clock", "rate_hz"), [("index", 50), ("millis", 1e3), ("micros", 1e6)])
def test_the_boards_own_clock_is_the_counter_and_no_reading(clock, rate_hz):
    link = Link("lines", columns="t,value", rate_hz=50, clock_column="t", clock=clock).start()
    first, *_, last = of(Sample, link.run(1))
    assert (list(link.layout.readings), link.layout.counter.rate_hz) == (["value"], rate_hz)
    assert (last.count - first.count) / rate_hz == pytest.approx(0.98, abs=0.021)


def test_micros_may_wrap_but_a_clock_with_a_wrong_digit_is_not_believed():
    link = board(lambda n: b"%d,1\n" % (2**32 - 400_000 + n * 10_000), "t,rib", clock_column="t", clock="micros")
    assert [sample.count for sample in of(Sample, link.hear(b"0,1\n91000000,1\n20000,1\n200,1\n"))] == [0, 20_000]


def test_a_board_that_restarted_gets_a_new_conversation():
    link = board(lambda number: b"%d,1\n" % (1000 + number), "n,rib", clock_column="n")
    with pytest.raises(InstrumentError, match="clock column"):
        link.hear(b"".join(b"%d,1\n" % number for number in range(20)))


def test_a_board_at_another_rate_than_the_rig_says_is_blinded():
    link = Link("lines", emulator("lines", rate_hz=16), rate_hz=20).start()
    assert isnan(values("value", link.run(11))[-1])
    assert link.talk.conditions[0].text == "The board runs 20% slower than the rig says"


def test_one_stall_is_not_taken_for_a_wrong_rate():
    link = Link("lines", rate_hz=20).start()
    link.run(4.5)
    link.late_s = 0.45
    link.run(1)
    link.late_s = 0
    link.run(6)
    assert not link.seen


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"columns": "a,,b"}, "must be names"),
        ({"columns": "a,A"}, "name of its own"),
        ({"clock_column": "time"}, "one of the columns"),
        ({"clock": "millis"}, "Name the column"),
        ({"columns": "t,a", "clock_column": "t", "clock": "millis", "rate_hz": 1000}, "too coarse"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, why):
    with pytest.raises(EupneaError, match=why):
        Options.parse(options)


@pytest.mark.parametrize(("rate_hz", "keys"), [(97, ["wrong-rate"]), (99, [])])
def test_a_board_too_slow_for_the_session_clock_to_follow_is_named(rate_hz, keys):
    link = Link("lines", emulator("lines", rate_hz=rate_hz), burst_s=0.016, rate_hz=100).start()
    link.run(11)
    assert link.keys == keys
