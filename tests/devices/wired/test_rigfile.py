import re
from contextlib import suppress
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulated import changed
from eupnea.core.errors import EupneaError
from eupnea.devices.wired.rigfile import example_rigs, fields_of, load_rig, save_rig
from eupnea.devices.wired.scaling import flow_factors, scaling_of, wiring_of

SAMPLER = (files("eupnea.resources") / "rigs" / "sampler.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", example_rigs())
def test_a_saved_rig_opens_the_same(name, tmp_path):
    save_rig(load_rig(name), tmp_path / "rig.toml")
    assert load_rig(str(tmp_path / "rig.toml")) == load_rig(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_rig_saved_by_notepad_is_the_same_rig(encoding, tmp_path):
    (tmp_path / "rig.toml").write_bytes(SAMPLER.replace("\n", "\r\n").encode(encoding))
    assert load_rig(str(tmp_path / "rig.toml")) == load_rig("sampler")


@pytest.mark.parametrize(
    ("example", "changes", "why"),
    [
        ("sampler", {"safe": None}, "there is no safe state"),
        ("monitor", {"safe": None}, "there is no safe state"),
        ("sampler", {"safe.v3": None}, "v3 has no safe value"),
        ("sampler", {"safe.airway": None}, "safe.airway is missing"),
        ("sampler", {"safe.v4": 1}, "v4 must be 0"),
        ("sampler", {"safe.pump": 121}, "pump must be from 0 to 120"),
        ("sampler", {"safe.v9": 0}, "no actuator called 'v9'"),
        ("sampler", {"interlocks": [{"forbidden": {"v1": 0}, "why": "no"}]}, "forbidden by an interlock"),
        ("sampler", {"interlocks": [{"forbidden": {"v7": 1}, "why": "no"}]}, "called 'v7'"),
        ("sampler", {"interlocks": [{"forbidden": {"v1": 2}, "why": "no"}]}, "v1 is 0 or 1"),
        ("body-box", {"actuators.shutter.longest_s": None}, "actuators.shutter: give longest_s"),
        ("body-box", {"guards": []}, "name at least one channel"),
        ("body-box", {"guards": ["co2"]}, "no channel called 'co2'"),
        ("rebreathing", {"actuators.fresh_gas.shut_off_by": None}, "goes on when the computer dies"),
        ("rebreathing", {"actuators.fresh_gas.shut_off_by": "fresh_gas"}, "goes on when the computer dies"),
        ("rebreathing", {"safe.fresh_gas": 2}, "fresh_gas must be 0"),
        ("sampler", {"actuators.v1.output": "d8"}, "another actuator is on d8"),
        ("sampler", {"actuators.v1.output": "d13"}, "no output of controller called 'd13'"),
        ("sampler", {"actuators.pump.feedback": "co2"}, "feedback must be a reading of controller"),
        ("sampler", {"instruments.oximeter.driver": "masimo"}, "no driver called 'masimo'"),
        ("sampler", {"instruments.oximeter.options": {"fromat": 2}}, "no option fromat"),
        ("sampler", {"instruments.oximeter.port": "/dev/serial/by-id/your-co-cell"}, "another instrument has the port"),
        ("sampler", {"instruments.co-cell.options": {"gas": "h2"}}, "is h2, not co"),
        ("sampler", {"channels.co2.instrument": "capnograph"}, "no instrument called 'capnograph'"),
        ("sampler", {"channels.airway_pressure.unit": None}, "give the scale that turns a0 into airway_pressure"),
        ("sampler", {"channels.airway_pressure.unit": "psi"}, "'psi' is not a unit of airway_pressure"),
        ("sampler", {"channels.airway_pressure.scale": 0}, "scale cannot be zero"),
        ("sampler", {"channels.co2.dealy_s": 1}, "no field called channels.co2.dealy_s"),
        ("body-box", {"channels.flow.conditions": None}, "names its conditions"),
        ("sampler", {"calibration.tube_mL": 0.4}, "did you mean tube_ml?"),
        ("sampler", {"calibration.co_spam": 1}, "did you mean co_span?"),
        ("sampler", {"channels.sample_flow.reading": "a0"}, "another channel has the reading a0"),
        ("sampler", {"calibration.tube_ml": 0}, "tube_ml must be above zero"),
    ],
)
def test_a_rig_that_is_unsafe_or_unclear_is_refused_with_the_cause(example, changes, why):
    with pytest.raises(EupneaError, match=re.escape(why)):
        changed(example, changes)


def paths(table, before=""):
    for name, value in table.items():
        yield before + name
        if isinstance(value, dict):
            yield from paths(value, f"{before}{name}.")


anything = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4) | st.just([[]]) | st.just({})


@given(st.lists(st.tuples(st.sampled_from(list(paths(fields_of(load_rig("sampler"))))), anything), min_size=5))
def test_no_value_in_any_field_gives_anything_but_a_rig_or_a_plain_error(changes):
    for name, value in changes:
        with suppress(EupneaError):
            rig = changed("sampler", {name: value})
            assert rig.safe.values.keys() == rig.actuators.keys()


def test_a_reading_is_scaled_then_converted_then_calibrated():
    rig = changed("sampler", {"channels.airway_pressure.scale": 0.5, "channels.airway_pressure.unit": "kPa"})
    scaling = scaling_of(rig, "airway_pressure", {"airway_pressure_offset": 0.197, "airway_pressure_gain": 1.1})
    assert scaling.value(4.5) == pytest.approx(11.0, abs=0.001)  # 2 V is 1 kPa, which is 10.197 cmH2O.
    assert scaling.reading(11.0) == pytest.approx(4.5, abs=0.001)


def test_fahrenheit_keeps_its_zero():
    rig = changed("body-box", {"channels.temperature.unit": "°F"})
    assert scaling_of(rig, "temperature", {}).value(0.986) == pytest.approx(37.0)


def test_room_air_is_brought_to_btps_on_the_way_in_alone():
    # The textbook factor from 22 °C and 50% humidity is 1.105.
    flows = scaling_of(load_rig("body-box"), "flow", {}).values(np.array([3.0, 2.0]))
    assert flows == pytest.approx([1.105, -1.0], abs=0.001)


def test_a_mass_flow_sensors_litre_grows_with_altitude():
    # The gas law, for dry air: 310.15 / 293.15 × 760 / (600 − 47), and the same over 600 for wet breath.
    factors = flow_factors(changed("dead-space", {"room.barometric_mmhg": 600, "room.humidity_percent": 0}))
    assert (factors["flow_btps_in"], factors["flow_btps_out"]) == pytest.approx((1.4540, 1.3401), abs=0.0002)


def test_a_regulated_pump_is_wired_in_the_volts_of_its_flow_sensor():
    wiring = wiring_of(load_rig("sampler"), "pump")
    assert (wiring.feedback, wiring.safe, wiring.proportional) == ("a1", 2.0, pytest.approx(0.165))
