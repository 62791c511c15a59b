"""The virtual sampler, driven by hand: its tubes, its pump, its board and its faults."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Set
from eupnea.devices.pump import FlowRegulator
from eupnea.devices.virtual.rig import Fault
from eupnea.devices.virtual.tubing import Tubing
from virtual_rig import signals, virtual


def rig_with(*commands, faults=(), seed=0):
    rig = virtual("resting-adult", *faults, seed=seed)
    for command in commands:
        rig.schedule(Set(*command))
    return rig


def amount(parcels):
    return sum(volume_ml * gas[0] for volume_ml, gas in parcels)


@given(st.lists(st.tuples(st.floats(0.001, 2), st.floats(0, 50), st.booleans()), min_size=1, max_size=20))
def test_a_tube_neither_makes_nor_loses_gas_in_either_direction(pushes):
    tube, held = Tubing(0.5, [7.0]), 3.5
    for volume_ml, level, forwards in pushes:
        left = (tube.forwards if forwards else tube.backwards)([(volume_ml, [level])])
        held += volume_ml * level - amount(left)
        assert sum(part_ml for part_ml, _ in left) == pytest.approx(volume_ml)
    assert amount(tube.parcels) == pytest.approx(held, abs=1e-6)


def test_gas_leaves_a_tube_unmixed_and_pushed_back_the_last_in_is_first_out():
    tube = Tubing(1.0, [0.0])
    assert tube.forwards([(0.5, [1.0]), (0.25, [2.0])]) == [(0.75, [0.0])]
    assert tube.backwards([(0.5, [9.0])]) == [(0.25, [2.0]), (0.25, [1.0])]


@pytest.mark.parametrize("pump_ml_min", [50, 100])
def test_co2_trails_the_nose_by_the_cannulas_volume_over_the_flow(pump_ml_min):
    seen = signals(rig_with(("pump", pump_ml_min)), 8)
    breathes_in_s = 3 + np.argmax(seen["airway_pressure"][300:] < -0.03) / 100
    falls_s = 4 + np.argmax(seen["co2"][400:] < 20) / 100
    assert falls_s - breathes_in_s == pytest.approx(0.9 / pump_ml_min * 60, abs=0.08)


def test_gas_that_passed_long_ago_is_not_what_the_tube_traps():
    """At 50 mL/min a breath's last gas takes 2.5 s to reach the tube, and fills it in 0.46 s."""
    flow = signals(rig_with(), 50)["airway_pressure"]
    breathes_in_s = 44 + np.flatnonzero((flow[4400:-1] > -0.01) & (flow[4401:] <= -0.01))[0] / 100
    purities = []
    for late_s in (-0.2, 0.9):
        shut_s = breathes_in_s + 60 * (0.9 + 1.2) / 50 + late_s
        rig = rig_with(("v1", 1), ("v2", 1), ("v1", 0, shut_s), ("v2", 0, shut_s))
        signals(rig, shut_s + 0.2)
        purities.append(rig.truth()["purity_percent"])
    assert purities == pytest.approx([100, 0], abs=2)


def test_the_pump_holds_its_flow_when_the_path_changes():
    flow = signals(rig_with(("pump", 80), ("v4", 1, 3.0)), 6)["sample_flow"]
    assert (flow[40:60].mean(), flow[100:].mean()) == pytest.approx((80, 80), rel=0.005)


def test_the_pump_recovers_from_a_blocked_line_within_two_seconds():
    flow = signals(rig_with(faults=[("line-blocked", 1, 6)]), 9)["sample_flow"]
    assert flow[60:120].max() < 5
    assert flow[160:] == pytest.approx(50, rel=0.03)


def test_a_long_blockage_does_not_wind_the_regulator_up():
    regulator = FlowRegulator(180)
    assert max(regulator.drive(50, 0, 0.01) for _ in range(10_000)) == 1
    assert regulator.drive(50, 150, 0.01) < 0.7


@pytest.mark.parametrize(
    ("fault", "quiet", "lively"),
    [
        ("cannula-off", ("co2", "airway_pressure"), ("abdomen",)),
        ("line-blocked", ("co2",), ("airway_pressure", "abdomen")),
        ("apnoea", ("airway_pressure", "abdomen"), ()),
    ],
)
def test_a_fault_stills_the_channels_that_it_should_and_no_others(fault, quiet, lively):
    usual, faulty = signals(rig_with(), 10), signals(rig_with(faults=[(fault,)]), 10)

    def late_swing(values):
        return np.ptp(values[len(values) // 2 :])

    swings = {role: late_swing(faulty[role]) / late_swing(usual[role]) for role in (*quiet, *lively)}
    assert {role for role, share in swings.items() if share < 0.1} == set(quiet)
    assert {role for role, share in swings.items() if share > 0.9} == set(lively)


def test_the_board_goes_safe_by_itself_when_the_link_is_lost():
    rig = rig_with(("v4", 1), faults=[("link-lost", 1)])
    signals(rig, 1.4)
    assert not rig.safe
    assert np.isnan(signals(rig, 1)["co2"]).all()
    assert rig.safe


def test_a_command_runs_at_its_own_moment_and_not_at_a_tick():
    rig = rig_with(("v4", 1, 0.513))
    moves = [move for _ in range(25) for move in rig.read().actuations if not move.safe]
    assert [(move.time_s, move.name) for move in moves] == [(0.513, "v4")]


def test_a_seed_always_gives_the_same_signals_and_another_seed_others():
    first, again, other = (signals(rig_with(seed=seed), 2)["co2"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_unknown_fault_is_refused_with_the_known_ones():
    with pytest.raises(EupneaError, match=r"no fault called 'leak'.*cannula-off"):
        Fault("leak")
