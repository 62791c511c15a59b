"""Both rebreathing rig files: the real drivers, against emulators that work the virtual circuit."""

import numpy as np
import pytest

from emulated import changed, running
from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Set
from eupnea.station.messages import Start
from eupnea.station.rehearsal import rehearse
from eupnea.station.sources import Emulated
from eupnea.station.station import Station
from eupnea.storage.store import Store


def joined(bench, fresh_l_min):
    bench.until(1).rig.arm()
    for command in (Set("gas", 1, 1.2), Set("fresh_gas", fresh_l_min, 1.2), Set("circuit", 1, 2.0)):
        bench.rig.schedule(command)
    return bench


def between(bench, role, start_s, end_s):
    channel = bench.rig.spec.channels[role]
    return bench.values(role)[channel.count_before(start_s) : channel.count_before(end_s)]


def test_the_alicats_litres_at_25_degrees_are_converted_to_stpd_both_ways():
    with running("rebreathing") as bench:
        bench.until(1).rig.arm()
        for command in (Set("gas", 1, 1.2), Set("fresh_gas", 6.0, 1.5)):
            bench.rig.schedule(command)
        bench.until(8)
        assert bench.bench.cables["generator"].emulator.set_point == pytest.approx(6 * 298.15 / 273.15, abs=0.005)
        assert bench.values("fresh_gas_flow")[-5:] == pytest.approx(6, abs=0.02)
        # The bag of 1.5 L starts half full, and presses by 0.5 cmH2O at 95%. Unconverted, it would take 0.5 s longer.
        taut_s = (
            np.argmax(bench.values("reservoir_pressure") > 0.5) / bench.rig.spec.channels["reservoir_pressure"].rate_hz
        )
        assert taut_s - bench.edges("fresh_gas")[-1][0] == pytest.approx(0.1 + 60 * 0.675 / (6 * 1.21), abs=0.15)


@pytest.mark.parametrize(
    ("name", "o2_percent", "peep_cmh2o"), [("rebreathing", 20.9, -0.6), ("rebreathing-ventilated", 35, 5)]
)
def test_when_the_computer_falls_silent_the_board_alone_takes_the_circuit_out(name, o2_percent, peep_cmh2o):
    with running(changed(name, {"calibration.reservoir_l": 0.3}), ("link-lost", 9, 11)) as bench:
        joined(bench, 1.0).until(10.5)
        assert between(bench, "reservoir_pressure", 2, 8.5).min() < -1.5
        for valve in ("circuit", "gas"):
            assert bench.edges(valve)[-1] == (pytest.approx(9.5, abs=0.15), 0)
        assert bench.edges("fresh_gas")[-1][1] == pytest.approx(1.0, abs=0.01)  # The generator knows nothing of it.

        bench.until(22)
        flow, o2, co2, pressure = (between(bench, role, 17, 22) for role in ("flow", "o2", "co2", "airway_pressure"))
        assert flow.clip(min=0).sum() / 100 > 0.4
        assert (o2.max(), pressure.min()) == pytest.approx((o2_percent, peep_cmh2o), abs=0.3)
        assert np.mean(co2 < 1) > 0.3
        assert between(bench, "reservoir_pressure", 17, 22).min() > -0.2
        assert (bench.edges("circuit")[-1][1], bench.edges("fresh_gas")[-1][1]) == (0, 0)


def test_cardiac_output_makes_a_ventilated_patient_rebreathe_through_the_alicat():
    file = changed("rebreathing-ventilated", {"calibration.reservoir_l": 0.8})
    with running(file, scenario="ventilated-adult") as bench:
        recording = rehearse(PLUGIN, PLUGIN.settings(ventilated=True), bench.rig, 102).recording
        # Ample gas at rest, little to empty the reservoir, and then the step's own flow.
        _, given_l_min = bench.edges("fresh_gas")[2]
    co2, reservoir, fresh = (recording.signals[role] for role in ("co2", "reservoir_pressure", "fresh_gas_flow"))
    step = [one for one in recording.actuations if one.name == "fresh_gas" and not one.safe][2]
    during, rest = (step.time_s + 2, step.time_s + 10), (40, 60)
    assert during[1] < recording.duration_s
    assert (step.value, *fresh.between(*during)[-1:]) == pytest.approx(2 * [given_l_min], abs=0.02)
    assert min(reservoir.between(*during)) < -1.5 < min(reservoir.between(*rest))
    assert max(co2.between(*during)) > max(co2.between(*rest)) + 2


def test_an_empty_cylinder_is_the_generators_own_trouble():
    with running("rebreathing", ("gas-empty", 2.5, None)) as bench:
        joined(bench, 8.0).until(8)
        assert bench.values("fresh_gas_flow")[-1] == pytest.approx(0, abs=0.05)
        assert "cannot hold its flow" in bench.rig.trouble()


def test_a_ventilated_scenario_is_refused_on_the_rig_that_falls_open_to_the_room(tmp_path):
    with Store(tmp_path / "store.sqlite") as store:
        station = Station(store, float("inf"))
        try:
            with pytest.raises(EupneaError, match="not for a ventilated patient"):
                station.handle(Start("cardiac-output", Emulated("rebreathing", "ventilated-adult"), {}))
        finally:
            station.close()
