"""Whatever goes wrong, the pins go safe and stay so: on the Python emulator and on the firmware."""

from math import nan
from random import Random

import pytest

from devices.controller.wired import cut, intact
from eupnea.devices.drivers import controller_frames as frames
from eupnea.devices.drivers.contract import InstrumentError, Moved, Wiring
from eupnea.devices.drivers.controller import DRIVER
from eupnea.devices.drivers.controller_frames import Command, Decoder, Kind, Report, State, What


def last_state(bench):
    bench.unread = b""
    bench.idle(0.025)
    return [message for message in Decoder().feed(bench.unread) if isinstance(message, State)][-1]


def assert_latched_until_armed(bench):
    bench.run(0.03)
    assert bench.host.safe
    bench.forget()
    bench.host.set("d2", 1)
    bench.run(0.03)
    assert bench.edges == []
    bench.host.arm()
    bench.host.set("d2", 1)
    bench.run(0.03)
    assert (bench.changes, bench.trips) == ([("d2", 1)], [])


def test_nothing_moves_before_it_is_armed(ready):
    ready.write(frames.set_pin(2, frames.FULL).framed(last_state(ready).expected))
    ready.idle(0.02)
    assert ready.edges == []


def test_going_safe_drops_what_is_scheduled_and_is_safe_only_on_the_boards_word(shut):
    shut.host.set("d5", 0.8)
    shut.host.set("d12", 1, shut.tick + 80)
    shut.run(0.02)
    shut.forget()
    shut.to_host = cut
    shut.host.go_safe()
    shut.run(0.1)
    assert sorted(shut.changes) == [("d2", 0), ("d5", 0.2)]
    assert (shut.host.safe, shut.moves) == (False, [])
    shut.to_host = intact
    shut.run(0.1)
    assert (shut.moves, shut.trips) == ([("d2", 0, True), ("d5", 0.2, True)], [])
    assert_latched_until_armed(shut)


@pytest.mark.parametrize("deaf_s", [0, 0.1])
def test_going_safe_arming_and_setting_work_within_one_step(shut, deaf_s):
    shut.host.go_safe()
    shut.host.arm()
    shut.host.set("d12", 1)
    shut.to_host = cut
    shut.run(deaf_s)
    shut.to_host = intact
    shut.run(0.15)
    assert shut.changes == [("d2", 0), ("d12", 1)]
    assert (shut.moves, shut.trips) == ([("d2", 0, True), ("d12", 1, False)], [])


def test_asking_for_safety_at_every_step_does_not_put_it_off(shut):
    for _ in range(12):
        shut.host.go_safe()
        shut.run(shut.step_s)
    assert shut.host.safe


def test_the_farewell_makes_it_safe(shut):
    shut.write(shut.host.farewell())
    shut.idle(0.002)
    assert shut.changes == [("d2", 0)]


@pytest.mark.parametrize(("output", "value", "limit_s"), [("d4", 1, 0.2), ("d6", 0.5, 0.3)])
def test_an_output_held_to_its_limit_makes_the_whole_board_safe(shut, output, value, limit_s):
    start = shut.tick + 20
    shut.host.set(output, value, start)
    # Neither saying it again, nor off and on within one tick, starts the limit afresh.
    for again, at in [(value, 50), (0, 100), (value, 100)]:
        shut.host.set(output, again, start + at)
    shut.run(limit_s + 0.04)
    assert shut.edges[-1].time_s - shut.edges[0].time_s == pytest.approx(limit_s, abs=0.0002)
    assert shut.pins["d2"] == shut.pins[output] == 0
    assert shut.seen(Moved)[-2:] == [Moved(name, 0, start + limit_s * 1000, safe=True) for name in ("d2", output)]
    assert shut.trips == [f"The controller went safe, as {output} was held for its limit of {limit_s} s."]
    assert_latched_until_armed(shut)


def test_an_output_may_be_held_for_exactly_its_limit_and_then_again(shut):
    for value, at in [(1, 20), (0, 220), (1, 221), (0, 421)]:
        shut.host.set("d4", value, shut.tick + at)
    shut.run(0.45)
    assert (shut.changes, shut.trips) == ([("d4", 1), ("d4", 0)] * 2, [])


def test_heartbeats_keep_it_armed_through_a_short_stall(shut):
    shut.idle(0.4)
    shut.run(0.6)
    assert (shut.edges, shut.trips) == ([], [])


NO_SIGN_OF_LIFE = {
    "silence": lambda random: b"",
    "garbage": lambda random: random.randbytes(115),
    "spoilt heartbeats": lambda random: frames.beat(1)[:-2] + b"\x55\0",
    "probes": lambda random: DRIVER.probe,
    "its own echo": lambda random: frames.frame(b"\x82" + bytes(8)),
}


@pytest.mark.parametrize("noise", NO_SIGN_OF_LIFE)
def test_it_goes_safe_half_a_second_after_the_last_valid_frame(shut, noise):
    shut.host.set("d5", 0.8)
    shut.host.set("d12", 1, shut.tick + 560)
    shut.run(0.01)
    shut.forget()
    heard_s, random = shut.wrote_s, Random(1)
    for _ in range(60):
        shut.write(NO_SIGN_OF_LIFE[noise](random))
        shut.idle(0.01)
    assert sorted(shut.changes) == [("d2", 0), ("d5", 0.2)]
    assert all(0.499 < edge.time_s - heard_s < 0.51 for edge in shut.edges)
    shut.run(0.01)
    assert shut.trips == ["The controller went safe, as it heard nothing from the computer for 0.5 s."]
    assert_latched_until_armed(shut)


def test_a_host_that_cannot_hear_the_board_does_not_keep_it_armed(shut):
    shut.to_host = cut
    shut.run(0.51)
    assert shut.changes == [("d2", 0)]


def test_a_board_that_takes_no_commands_is_given_up(shut):
    shut.to_board = lambda data: frames.beat(1) if data else b""
    shut.host.set("d2", 0)
    with pytest.raises(InstrumentError, match="does not take commands"):
        shut.run(0.6)
    assert len(shut.trips) == 1
    shut.write(shut.host.farewell())
    shut.idle(0.005)
    assert shut.pins["d2"] == 0


@pytest.mark.parametrize("frozen", ["before arming", "before its step", "before its write"])
def test_a_host_that_froze_as_it_began_a_test_moves_nothing(ready, frozen):
    if frozen == "before arming":
        ready.idle(0.55)
    ready.host.arm()
    ready.host.set("d2", 1)
    if frozen == "before its step":
        ready.idle(0.55)
    stale = ready.host_step()
    if frozen == "before its write":
        ready.idle(0.55)
    ready.write(stale)
    ready.run(0.03)
    assert ready.edges == []
    assert ready.trips == ["The controller went safe, as the order to begin was out of date when it came."]
    assert_latched_until_armed(ready)


def test_a_host_that_froze_in_a_test_moves_nothing_when_it_wakes(shut):
    shut.host.set("d12", 1)
    stale = shut.host_step()
    shut.idle(0.55)
    shut.write(stale)
    shut.host.set("d2", 1)
    shut.run(0.05)
    assert (shut.changes, len(shut.trips)) == ([("d2", 0)], 1)
    assert_latched_until_armed(shut)


def test_an_order_to_arm_from_just_before_a_trip_is_stale(shut):
    state = last_state(shut)
    commands = [frames.set_pin(13, 0), frames.arm(state.tick), frames.set_pin(2, frames.FULL)]
    shut.write(b"".join(command.framed(state.expected + at) for at, command in enumerate(commands)))
    assert last_state(shut).reason == What.STALE_ARM
    assert shut.changes == [("d2", 0)]


def test_a_lost_command_that_turns_up_after_going_safe_moves_nothing(ready):
    ready.host.arm()
    ready.host.set("d2", 1)
    delayed = ready.host_step()
    ready.host.go_safe()
    ready.run(0.03)
    ready.write(delayed)
    ready.run(0.03)
    assert (ready.edges, ready.trips, ready.host.safe) == ([], [], True)


@pytest.mark.parametrize("ahead", [-5, 0, 300])
def test_safe_is_obeyed_whatever_its_sequence(shut, ahead):
    shut.write(frames.SAFE.framed(last_state(shut).expected + ahead))
    shut.run(0.006)
    assert shut.changes == [("d2", 0)]
    assert "something else on its line" in shut.trips[0]


def test_no_flipped_bit_moves_a_pin_or_trips_the_board(shut):
    frame = frames.set_pin(12, frames.FULL).framed(last_state(shut).expected)
    for bit in range(8, 8 * len(frame)):
        spoilt = bytearray(frame)
        spoilt[bit // 8] ^= 1 << bit % 8
        shut.write(bytes(spoilt))
        shut.idle(0.002)
    assert shut.edges == []
    shut.write(frame)
    shut.idle(0.003)
    assert shut.changes == [("d12", 1)]


def spoiling(random):
    """One frame in five is lost, corrupt or doubled."""
    unfinished = b""

    def spoil(data):
        nonlocal unfinished
        *pieces, unfinished = (unfinished + data).split(b"\0")
        passed = b""
        for piece in filter(None, pieces):
            frame = bytearray(b"\0" + piece + b"\0")
            fate = random.randrange(15)
            if fate == 0:
                frame[random.randrange(len(frame))] ^= 1 << random.randrange(8)
            passed += frame * {1: 0, 2: 2}.get(fate, 1)
        return passed

    return spoil


@pytest.mark.parametrize("seed", range(3))
def test_on_a_bad_line_each_command_runs_once_in_order_and_is_reported_once(bench, seed):
    random = Random(seed)
    bench.to_board, bench.to_host = spoiling(random), spoiling(random)
    bench.start()
    bench.forget()
    bench.host.arm()
    wanted = [(output, value) for value in (1, 0) for output in ("d2", "d12")] * 8
    for command in wanted:
        bench.host.set(*command)
        bench.run(0.02)
    bench.run(0.6)
    assert [move[:2] for move in bench.moves] == bench.changes == wanted
    assert (bench.trips, bench.host.safe) == ([], True)


def test_the_queue_holds_32_commands_and_one_more_trips(shut):
    for _ in range(32):
        shut.host.set("d12", 1, shut.tick + 400)
    shut.run(0.15)
    assert shut.trips == []
    shut.host.set("d12", 1, shut.tick + 100)
    shut.run(0.3)
    assert shut.changes == [("d2", 0)]
    assert shut.trips == ["The controller went safe, as more than 32 commands were waiting."]
    assert_latched_until_armed(shut)


def test_a_full_queue_on_one_tick_is_all_run_and_reported(shut):
    tick = shut.tick + 150
    for number in range(32):
        shut.host.set("d2", number % 2, tick)
    shut.run(0.25)
    assert shut.seen(Moved) == [Moved("d2", number % 2, tick) for number in range(32)]
    assert shut.edges[-1].time_s - shut.edges[0].time_s < 0.001


def test_it_does_nothing_that_it_could_not_report(shut):
    expected = last_state(shut).expected
    shut.write(b"".join(frames.set_pin(12, frames.FULL).framed(expected + at) for at in range(70)))
    shut.idle(0.1)
    assert last_state(shut).reason == What.UNHEARD
    assert shut.pins["d2"] == shut.pins["d12"] == 0


@pytest.mark.parametrize(
    "command", [("d7", 1), ("d13", 1), ("d12", 0.5), ("d6", 1.01), ("d6", -0.1), ("d6", nan), ("d12", 1, 70_000)]
)
def test_a_value_that_an_output_cannot_take_trips_and_is_never_clamped(shut, command):
    shut.host.set(*command)
    shut.host.set("d4", 1)
    shut.run(0.03)
    assert (shut.changes, len(shut.trips), shut.host.safe) == ([("d2", 0)], 1, True)


BAD_COMMANDS = {
    "no such pin": frames.set_pin(1, 0),
    "an unused pin": frames.set_pin(7, frames.FULL),
    "half a switch": frames.set_pin(12, 5000),
    "too high a level": frames.set_pin(6, frames.FULL + 1),
    "too short": Command(Kind.SET, b"\x0c"),
    "an unknown kind": Command(0x33),
    "wiring while armed": frames.wire(4, used=True),
}


@pytest.mark.parametrize("command", BAD_COMMANDS)
def test_the_board_itself_trips_on_a_bad_command(shut, command):
    shut.write(BAD_COMMANDS[command].framed(last_state(shut).expected))
    assert last_state(shut).reason == What.BAD_COMMAND
    assert shut.changes == [("d2", 0)]


def test_the_board_itself_refuses_unsafe_wiring_and_will_not_arm_unwired(bench):
    refused = [
        frames.wire(2, used=True, safe=frames.FULL),
        frames.wire(2, used=True, feedback=0),
        frames.wire(3, used=False, safe=100),
        frames.wire(3, used=True, safe=frames.FULL + 1),
        frames.wire(3, used=True, safe=100, feedback=6),
        frames.wire(3, used=True, safe=100, feedback=0, proportional=nan),
        frames.wire(13, used=True),
        frames.arm(10),
    ]
    bench.idle(0.01)
    bench.write(b"".join(command.framed(at) for at, command in enumerate(refused)))
    bench.idle(0.04)
    reports = [(one.what, one.about) for one in Decoder().feed(bench.unread) if isinstance(one, Report)]
    assert (reports, bench.edges) == ([(What.BAD_COMMAND, at) for at in range(len(refused))], [])


def test_a_reset_switches_everything_off_and_ends_the_conversation(shut):
    shut.board.reset()
    shut.host.set("d12", 1)
    with pytest.raises(InstrumentError, match="reset or lost power"):
        shut.run(0.03)
    assert sorted(shut.changes) == [("d2", 0), ("d5", 0)]
    assert (shut.moves, len(shut.trips), shut.host.safe) == ([("d2", 0, True)], 1, False)
    shut.start()
    assert shut.pins["d5"] == 0.2
    assert_latched_until_armed(shut)


def test_a_new_conversation_takes_over_a_board_that_is_still_armed(shut):
    shut.host.set("d12", 1, shut.tick + 150)
    shut.run(0.01)
    shut.host.set("d4", 1)
    stale = shut.host_step()
    shut.forget()
    shut.start({"d2": Wiring(), "d4": Wiring()})
    assert shut.changes == [("d2", 0), ("d5", 0)]
    assert (shut.moves, shut.trips) == ([("d2", 0, True), ("d4", 0, True)], [])
    assert_latched_until_armed(shut)
    shut.write(stale)
    shut.run(0.15)
    assert (shut.changes, shut.trips) == ([("d2", 1)], [])
