"""The virtual body box against the gas laws, worked out here by hand."""

import numpy as np
import pytest

from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Stage
from eupnea.core.recording import Actuation
from eupnea.devices.virtual.box import BodyBox
from eupnea.devices.virtual.scenario import load_scenario

HZ, PA_PER_CMH2O, DRY_CMH2O = 100, 98.0665, (760 - 47) * 1.35951


class Run:
    def __init__(self, scenario="healthy-adult", *faults, **options):
        self.box, self.time_s = BodyBox(load_scenario(scenario), np.random.default_rng(1), options), 0.0
        for fault in faults:
            self.box.set_fault(fault, True)

    def set(self, **positions):
        for name, value in positions.items():
            self.box.move(Actuation(self.time_s - 1, name, value))
        return self

    def act(self, name, **amounts):
        self.box.act(Stage(name, amounts))
        return self

    def watch(self, duration_s, *roles):
        rows = []
        for _ in range(round(duration_s * HZ)):
            self.box.step()
            rows.append([self.box.sense(role) for role in roles])
        self.time_s += duration_s
        return np.array(rows).T

    def settled(self):
        """The air has all but finished warming, and the subject has just breathed out."""
        self.watch(90)
        while not self.box.occupant.chest.began:
            self.watch(1 / HZ)
        return self


def tight(pressure, leak_s):
    return pressure + np.cumsum(pressure) / HZ / leak_s


def slopes(wanted, *known):
    """Beside a drift."""
    time = np.linspace(-1, 1, len(wanted))
    return np.linalg.lstsq(np.column_stack([*known, time**0, time, time**2, time**3]), wanted)[0][: len(known)]


def test_50_ml_squeezes_700_litres_adiabatically_by_10_1_pascals():
    pump, pressure = (
        Run(subject="none").set(vent=1).act("pump", stroke_ml=50, rate_hz=2).watch(4, "pump_volume", "box_pressure")
    )
    assert 50 * slopes(pressure, pump)[0] * PA_PER_CMH2O == pytest.approx(10.1, abs=0.06)


@pytest.mark.parametrize(
    ("faults", "vent", "left"),
    [((), 1, np.exp(-6 / 12)), (("leak-blocked",), 1, 0.93), (("door-ajar",), 1, 0), ((), 0, 0)],
)
def test_a_stroke_leaks_away_unless_the_leak_is_blocked(faults, vent, left):
    run = Run("healthy-adult", *faults, subject="none").set(vent=vent).act("push", stroke_ml=480, hold_s=20)
    (pressure,) = run.watch(6.75, "box_pressure")
    assert pressure[-1] == pytest.approx(left, abs=0.015)


def test_the_sensitive_transducer_saturates_and_the_wide_one_goes_on():
    run = Run("panting-dog", subject="none").set(vent=1).act("push", stroke_ml=400, hold_s=5)
    sensitive, wide = run.watch(1.1, "box_pressure", "box_pressure_wide")
    assert (sensitive.max(), wide.max()) == (2, pytest.approx(0.4 / 120 * 1.4 * 1033, rel=0.03))


@pytest.mark.parametrize("name", ["healthy-adult", "emphysema", "sheep", "panting-dog"])
def test_efforts_against_the_shutter_obey_boyles_law(name):
    scenario, run = load_scenario(name), Run(name).settled()
    free_l = scenario.box_volume_l - scenario.subject.weight_kg / 1.07
    run.set(shutter=1, vent=1).act("pant").watch(0.1)
    gas_ml = scenario.lungs.frc_ml + run.box.occupant.chest.volume_ml + run.box.occupant.apparatus_ml
    flow, mask, pressure = run.watch(4, "flow", "airway_pressure", "box_pressure")
    shift_ml = tight(pressure, 12 * free_l / scenario.box_volume_l) * 1000 * free_l / (1.4 * 1033.2)
    assert np.abs(flow).max() == 0
    assert -DRY_CMH2O * slopes(shift_ml, mask)[0] == pytest.approx(gas_ml, rel=0.02)


@pytest.mark.parametrize(("options", "swelling"), [({}, 0.089), ({"bag": "warmed"}, 0.0)])
def test_room_air_swells_in_the_lung_and_opens_the_loop_and_a_warmed_bag_closes_it(options, swelling):
    """Half-saturated air at 23.7 °C is 91.1% of its volume at BTPS."""
    run = Run(**options).settled().set(vent=1, breath=1)
    flow, pressure = run.watch(20, "flow", "box_pressure")
    free = 1 - 76 / 1.07 / 700
    shift_l = tight(pressure, 12 * free) * 700 * free / (1.4 * 1033.2)
    by_flow, by_volume = slopes(shift_l, flow, (np.cumsum(flow) - flow / 2) / HZ)
    assert by_volume == pytest.approx(swelling, abs=0.003)
    assert DRY_CMH2O * by_flow == pytest.approx((1.8 + 0.3) * (3.2 + 0.27), rel=0.08)


def test_a_body_warms_a_shut_box_less_and_less():
    (pressure,) = Run().set(vent=1, breath=1).watch(150, "box_pressure_wide")
    early, late = pressure[1500:2500].mean(), pressure[-1000:].mean()
    assert early > 10 * late > 0


def test_the_heater_and_the_humidifier_bring_the_air_near_btps():
    run = Run(subject="none").set(heater=36, humidifier=1)
    celsius, humidity = run.watch(420, "temperature", "humidity")
    assert (celsius[-1], celsius.max(), humidity[-1]) == pytest.approx((36, 36, 94), abs=0.6)
    assert run.box.cabin.swelling < 0.015


def test_co2_builds_up_in_the_return_tube_and_is_flushed_when_the_breath_goes_to_the_room():
    run = Run("sheep").set(breath=1)
    assert run.watch(60, "co2")[0][-500:].min() > 8
    assert run.set(breath=0).watch(10, "co2")[0][-500:].min() < 1


def test_a_neck_seal_that_fits_badly_leaks_with_its_subject_and_not_when_it_is_plugged():
    assert Run("leaking-neck-seal").box.cabin.other_leaks_per_s > 1 / 5
    assert Run("leaking-neck-seal", subject="none").box.cabin.other_leaks_per_s == 0


def test_a_body_that_does_not_fit_is_refused():
    with pytest.raises(EupneaError, match="does not fit in a box of 60 L"):
        BodyBox(load_scenario("sheep").model_copy(update={"box_volume_l": 60}), np.random.default_rng(1), {})
