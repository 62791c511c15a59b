import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.rig_draft import RigDraft


def test_identified_instruments_fill_an_example_in_order_and_then_are_added():
    draft = RigDraft("sampler")
    assert [draft.plug_in("dgs2", port) for port in ("COM3", "COM4", "COM3", "COM5")] == [
        "co-cell",
        "h2-cell",
        "co-cell",
        "dgs2",
    ]
    assert draft.channels["co"]["instrument"] == "co-cell"


def test_removing_an_instrument_takes_all_that_rested_on_it():
    draft = RigDraft("sampler")
    draft.plug_in("capnostat", "COM3")
    for name in ("controller", "co-cell", "h2-cell", "oximeter"):
        draft.remove_instrument(name)
    rig = draft.rig()
    assert (list(rig.channels), rig.guards, rig.actuators, rig.interlocks) == (["co2"], ("co2",), {}, ())


def test_an_actuator_cannot_take_a_name_that_is_in_use():
    draft = RigDraft("sampler")
    for name in ("v1", "airway"):
        with pytest.raises(EupneaError, match="is taken"):
            draft.add_actuator(name)
    assert draft.actuators["v1"]["output"] == "d2"


def test_a_rig_that_loses_its_box_transducer_no_longer_needs_a_box():
    draft = RigDraft("body-box")
    draft.plug_in("controller", "/dev/ttyACM0")
    draft.remove_channel("box_pressure")
    assert draft.rig().needs_calibration == ("flow", "airway_pressure")
