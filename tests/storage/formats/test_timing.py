import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

SCATTERED = np.random.default_rng(1).choice(np.arange(1, 2999), 300, replace=False)


def table(stamps, values=None, heading="time (s)"):
    values = range(len(stamps)) if values is None else values
    return f"{heading},rib\n" + "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, values, strict=True))


def assert_even(recording, rate_hz, count):
    assert recording.channels["rib"].rate_hz == rate_hz
    assert recording.channels["rib"].start_s == 0
    assert_array_equal(recording.signals["rib"].values, np.arange(count))


@pytest.mark.parametrize("rate_hz", [0.5, 30, 62.5, 128, 256, 300, 400, 512, 600, 800, 1000])
def test_stamps_rounded_to_milliseconds_give_the_true_rate_and_no_gaps(read, rate_hz):
    recording = read(table([f"{1398 + n / rate_hz:.3f}" for n in range(3000)]))
    assert_even(recording, rate_hz, 3000)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("Time [ms]", lambda n: n * 40),
        ("t (min)", lambda n: f"{n / 1500:.6f}"),
        ("time", lambda n: n / 25),
        ("timestamp", lambda n: f"{1.7e9 + n / 25:.2f}"),
        ("Time", lambda n: f"00:{n / 25:05.2f}"),
        ("Time", lambda n: f"23:59:{50 + n / 25:.2f}" if n < 250 else f"00:00:{n / 25 - 10:05.2f}"),
        ("Time", lambda n: f"01/02/2024 9:15:{n / 25:05.2f} PM"),
        ("DateTime", lambda n: f"2024-02-01T09:15:{n / 25:06.3f}+01:00"),
        ("Time", lambda n: f"09:15:{n // 25:02}"),
    ],
)
def test_time_may_be_in_any_unit_or_on_the_clock(read, heading, stamp):
    assert_even(read(table([stamp(n) for n in range(1000)], heading=heading)), 25, 1000)


def test_whole_numbers_with_no_unit_are_not_taken_for_seconds(read, refusal):
    contents = table(range(0, 1000, 10), heading="time")
    assert "--unit time=" in refusal(contents)
    assert_even(read(contents, units={"time": "ms"}), 100, 100)
    assert_even(read(contents, rate_hz=100), 100, 100)


@pytest.mark.parametrize("rate_hz", [100, 300, 1000])
@pytest.mark.parametrize("lost", [[1500], range(700, 2200), SCATTERED, [1, 2, 2998]])
def test_a_jump_in_time_is_a_gap_and_later_samples_keep_their_times(read, rate_hz, lost):
    kept = np.delete(np.arange(3000), lost)
    recording = read(table([f"{n / rate_hz:.3f}" for n in kept], kept))
    expected = np.arange(3000.0)
    expected[lost] = np.nan
    assert recording.channels["rib"].rate_hz == rate_hz
    assert_array_equal(recording.signals["rib"].values, expected)
    assert "missing" in recording.warnings[0]


@pytest.mark.parametrize("jitter_s", [0.001, 0.003, 0.0045])
def test_jitter_changes_neither_the_rate_nor_the_values(read, jitter_s):
    stamps = np.arange(3000) / 100 + np.random.default_rng(2).uniform(-jitter_s, jitter_s, 3000)
    recording = read(table(stamps))
    assert_even(recording, 100, 3000)
    assert recording.warnings == ()


def test_a_gap_is_found_among_jitter(read):
    kept = np.r_[0:1000, 1500:3000]
    values = read(table(kept / 100 + np.random.default_rng(3).uniform(0, 0.006, 2500), kept)).signals["rib"].values
    assert_array_equal(np.flatnonzero(np.isfinite(values)), kept)


def test_truly_uneven_samples_are_interpolated_at_their_own_times(read):
    stamps = np.cumsum(np.r_[0, np.random.default_rng(4).uniform(0.005, 0.015, 3000)])
    recording = read(table(stamps, 2 * stamps))
    signal = recording.signals["rib"]
    assert_allclose(signal.values, 2 * signal.times_between(0, 100), atol=1e-9)
    assert "interpolated" in recording.warnings[0]


def test_a_doubled_row_is_left_out(read):
    rows = [*range(100), *range(99, 200)]
    recording = read(table([n / 100 for n in rows], rows))
    assert_even(recording, 100, 200)
    assert "repeat a time" in recording.warnings[0]


def test_time_running_backwards_names_the_line_and_can_be_set_aside(read, refusal):
    contents = table([0, 0.1, 0.2, 0.1, 0.2])
    assert "backwards at line 5" in refusal(contents)
    assert_even(read(contents, names={"time": ""}, rate_hz=10), 10, 5)


def test_a_file_with_no_time_asks_for_the_rate(refusal):
    assert "give --rate HZ" in refusal("rib\n1\n2\n")


def test_the_files_times_win_over_a_given_rate(read):
    recording = read(table([0, 0.1, 0.2]), rate_hz=300)
    assert_even(recording, 10, 3)
    assert "--rate 300 was not used" in recording.warnings[0]
