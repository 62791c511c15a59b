"""The two-bag sampler in closed loop. What the bags really hold, and what the airway met, are the bench's."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from bench import pattern, rehearsed, run, scenario_text
from eupnea.analysis.fraction_sample import PLUGIN
from eupnea.core.recording import Recording, Signal

AIRWAY = ("airway_shut_s", "inspiration_held_s", "inhaled_past_open_bag_ml")


def collect(**options):
    """The plain session, and any that is cut short, go through the whole station."""
    whole = not options or options.keys() & {"faults", "duration_s"}
    return (run if whole else rehearsed)(
        "mouthpiece-adult", test="fraction-sample", **{"target_volume_l": 1.5, **options}
    )


def airway(session):
    return [session.truth[name] for name in AIRWAY]


def as_a_file(session, **changes):
    """Its signals alone, each changed by a function."""
    signals = {role: session.recording.signals[role] for role in ("co2", "flow")}
    return Recording({role: changes.get(role, lambda one: one)(signal) for role, signal in signals.items()})


def test_the_scenarios_breaths_do_vary_by_15_percent():
    volumes = [
        row.measures["volume_l"] for row in run("mouthpiece-adult", test="dead-space", duration_s=120).result.breaths
    ]
    assert 0.12 < np.std(volumes) / np.mean(volumes) < 0.2
    assert "variability = 0.15" in scenario_text("mouthpiece-adult")


@pytest.mark.parametrize("trigger", ["co2", "percent", "dead-space"])
def test_each_trigger_fills_the_bag_to_its_target_with_pure_gas_and_an_open_airway(trigger):
    session = collect() if trigger == PLUGIN.settings().trigger else collect(trigger=trigger)
    values, truth = session.result.values, session.truth
    assert (session.result.status, session.result.warnings, session.ended_safe) == ("ok", (), True)
    assert truth["end_tidal_bag_l"] == pytest.approx(1.5, rel=0.01)
    assert truth["purity_percent"] >= 95
    assert airway(session) == [0, 0, 0]
    for name in ("end_tidal_bag_l", "dead_space_bag_l"):
        assert values[name] == pytest.approx(truth[name], abs=0.015)
    for name in ("purity_percent", "end_tidal_bag_co2_mmhg", "dead_space_bag_co2_mmhg"):
        assert values[name] == pytest.approx(truth[name], abs=1)
    assert values["dead_space_bag_alveolar_percent"] == pytest.approx(truth["dead_space_bag_alveolar_percent"], abs=2)
    assert values["end_tidal_bag_breaths"] == len(session.sampled) == len(session.moves("valve_c", 1))


def test_the_valves_change_way_when_the_boundary_reaches_them_and_not_a_tick_later():
    # The bag begins 8 mL of manifold after the set level, so the gas at its start has that level.
    session = collect(trigger="co2", trigger_co2_mmhg=22)
    flow, co2 = (session.recording.signals[role] for role in ("flow", "co2"))
    for at_s in session.moves("valve_c", 1):
        passed_s = at_s + 0.02 - 0.008 / abs(flow.between(at_s - 0.02, at_s + 0.02).mean())
        assert np.interp(passed_s, co2.times_between(0, co2.end_s), co2.values) == pytest.approx(22, abs=2.5)


def test_the_next_valve_is_open_before_the_last_begins_to_shut():
    moves = [one for one in collect().recording.actuations if one.name != "heater" and not one.safe]
    opens = [bool(one.value) != (one.name == "valve_a") for one in moves]
    assert opens == [True, False] * (len(moves) // 2)
    assert all(later.time_s - first.time_s >= 0.0199 for first, later in list(pairwise(moves))[::2])


def test_a_shallow_breath_is_kept_out_and_leaves_the_airway_open():
    session = collect(body={"pattern": pattern("normal", 3, "partial", 1)}, target_volume_l=2.5)
    kept_out = [note.text for note in session.recording.notes if note.key == "kept-out"]
    assert any(why.startswith("Shallow") for why in kept_out)
    assert all(row.kind == "normal" for row in session.sampled)
    assert (airway(session), session.truth["end_tidal_bag_l"]) == ([0, 0, 0], pytest.approx(2.5, rel=0.01))


@pytest.mark.parametrize("gesture", ["cough", "rapid", "short-expiration", "stacked", "hold", "sigh", "forced"])
def test_no_way_of_breathing_shuts_the_airway_or_draws_on_a_bag(gesture):
    session = collect(body={"pattern": pattern("normal", 4, gesture, 1)}, target_volume_l=3)
    shut_s, held_s, inhaled_ml = airway(session)
    assert (session.result.status, shut_s) == ("ok", 0)
    assert held_s < 0.08  # An inspiration that cuts an expiration short cannot be foreseen.
    assert inhaled_ml < 15  # The one-way valves are for that.
    assert session.truth["purity_percent"] >= 95


@pytest.mark.parametrize("fault", ["link-lost", "capnometer-silent", None])
def test_a_fault_or_an_end_with_a_bag_open_gives_the_airway_back_to_the_room(fault):
    at_s = collect().moves("valve_c", 1)[1] + 0.1
    session = collect(faults=[(fault, at_s)]) if fault else collect(duration_s=at_s)
    last = {one.name: one.value for one in session.recording.actuations}
    assert (set(last.values()), airway(session)) == ({0}, [0, 0, 0])
    assert session.result.status == ("aborted" if fault else "ok")
    assert fault or "did not reach its target" in session.result.warnings[0]


def test_a_full_dead_space_bag_is_passed_by():
    session = collect(trigger="dead-space", dead_space_percent=250, target_volume_l=0.8)
    assert 0.65 < session.truth["dead_space_bag_l"] <= 0.8
    assert session.truth["end_tidal_bag_l"] == pytest.approx(0.8, rel=0.02)
    last_s = session.moves("valve_c", 1)[-1]  # That breath went to the room until its boundary.
    assert session.moves("valve_a", 1)[-1] == pytest.approx(last_s + 0.02)
    assert "of the dead-space bag is alveolar gas" in session.result.warnings[0]


def test_a_target_past_the_bags_capacity_stops_short_of_that():
    session = collect(target_volume_l=5, bag_capacity_l=1)
    assert 0.96 < session.truth["end_tidal_bag_l"] < 1
    assert session.result.warnings == ("The bag did not reach its target of 5 L. It is full.",)
    assert "too small for these breaths" in collect(target_volume_l=0.02, bag_capacity_l=0.02).result.reason


def test_a_wrong_delay_is_warned_of_as_in_dead_space():
    assert "downstrokes trail" in collect(trigger="dead-space", co2_delay_s=0.08).result.warnings[0]


def test_a_trigger_that_is_never_reached_is_named():
    session = collect(trigger="co2", trigger_co2_mmhg=60, give_up_s=30)
    assert (session.result.status, airway(session)) == ("refused", [0, 0, 0])
    assert "end before they reach the trigger" in session.result.reason


def test_an_early_trigger_draws_a_warning():
    session = collect(trigger="dead-space", dead_space_percent=60)
    assert session.result.values["purity_percent"] == pytest.approx(session.truth["purity_percent"], abs=1.5)
    assert "alveolar gas" in session.result.warnings[0]


def test_mixed_mode_takes_the_whole_breath_into_one_bag():
    session = collect(mode="mixed", bag_capacity_l=3)
    whole_l = sum(row.measures["tidal_volume_l"] for row in session.sampled)
    assert (session.truth["dead_space_bag_l"], session.truth["mixed_bag_l"] >= 1.5) == (0, True)
    assert session.truth["mixed_bag_l"] == pytest.approx(whole_l, rel=0.06)
    assert session.result.values["mixed_bag_co2_mmhg"] == pytest.approx(session.truth["mixed_bag_co2_mmhg"], abs=0.7)
    assert "purity_percent" not in session.result.values
    assert "cannot be analysed with the trigger" in session.again(mode="fractions").reason


def test_a_blank_is_clean_with_room_air_and_not_with_breath():
    session = collect(mode="blank", label="=B1")
    assert session.result.findings == {"mode": "blank", "label": "=B1", "blank": "free of breath"}
    co2 = session.recording.signals["co2"]
    breathed = replace(
        session.recording, signals={**session.recording.signals, "co2": replace(co2, values=co2.values + 3)}
    )
    assert PLUGIN.result(breathed, PLUGIN.settings(mode="blank")).findings["blank"] == "contaminated with breath"


class TestTheHeater:
    def test_no_bag_opens_under_37_degrees_and_it_is_held_at_40(self):
        session = collect()
        celsius, first_s = session.recording.signals["temperature"], session.moves("valve_b", 1)[0]
        assert celsius.values[0] < 23
        assert celsius.between(first_s - 0.4, first_s).mean() >= 37
        assert celsius.values[-10:-1].mean() == pytest.approx(40, abs=0.2)

    def test_it_is_cut_at_43(self):
        session = collect(faults=[("heater-runaway", 0)])
        assert (session.result.status, "43 °C" in session.result.reason, session.ended_safe) == ("aborted", True, True)
        assert session.recording.signals["temperature"].values.max() < 43.3

    def test_a_manifold_that_cools_collects_nothing_until_it_is_warm_again(self):
        session = collect(faults=[("heater-dead", 21, 40)])
        (cooled_s,), (warm_s,) = session.times("prompt", "cooled"), session.times("cleared", "cooled")
        assert not [at_s for at_s in session.moves("valve_c", 1) if cooled_s < at_s < warm_s]
        assert (warm_s > 45, session.result.status) == (True, "ok")


class TestAFile:
    def result(self, recording, **settings):
        return PLUGIN.result(recording, PLUGIN.settings(target_volume_l=1, **settings))

    @pytest.fixture
    def breathing(self):
        return run("mouthpiece-adult", test="dead-space", duration_s=120)

    def test_it_is_rehearsed_whichever_way_up_its_flow_is(self, breathing):
        upright = self.result(as_a_file(breathing))
        turned = self.result(as_a_file(breathing, flow=lambda one: replace(one, values=-one.values)))
        assert upright.values["end_tidal_bag_l"] == pytest.approx(1, rel=0.01)
        assert turned.values == pytest.approx(upright.values)
        assert upright.warnings[0].startswith("No valve moved")

    def test_a_sidestream_analyser_can_time_only_the_dead_space_trigger(self, breathing):
        late = as_a_file(breathing, co2=lambda one: replace(one, values=np.r_[np.zeros(120), one.values[:-120]]))
        assert "Use the trigger dead-space" in self.result(late).reason
        assert self.result(late, trigger="dead-space", co2_delay_s=1.2).values["purity_percent"] > 95

    def test_five_samples_a_second_cannot_time_a_valve(self, breathing):
        def slow(one):
            return Signal(replace(one.channel, rate_hz=5), one.values[::20])

        assert "They need 20" in self.result(as_a_file(breathing, co2=slow, flow=slow)).reason
