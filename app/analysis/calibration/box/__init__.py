"""The body box's calibration: flow and mask pressure, then the leak, each transducer, the delays and a flask.

sequence.py   the steps in order, and the procedure      checks.py    the verdict on each step
steps.py      what the technician does in each           fit.py       the one regression behind them all
analyse.py    a sitting, or a file
"""

from ....core import box as keys
from ....core.calibration import Target
from ....core.plugin import Plugin
from ....core.result import Quantity
from ....core.rig import RigSpec
from ..sheet import FOUND, QUANTITIES
from .analyse import NAME, analyse
from .checks import AT_BREATHING, FACTOR_LIMITS_PERCENT, FLASK, LEAK_LIMITS_S, OF_ADIABATIC, PUMP, SENSITIVE, WIDE
from .sequence import procedure
from .settings import BoxSettings

TIMED = (keys.BOX_DELAY, keys.MASK_DELAY, keys.RESISTANCE, keys.RESISTOR)


def targets(rig: RigSpec) -> list[Target]:
    if SENSITIVE not in rig.channels:
        return []
    strokes_ml = BoxSettings().strokes_ml(rig.box.volume_l) if rig.box else ()
    usual = {name: f"{ml:g}" for name, ml in zip(("stroke_ml", "large_stroke_ml"), strokes_ml, strict=False)}
    usual[keys.DEAD_SPACE] = f"{dead_ml:g}" if (dead_ml := rig.calibration.get(keys.DEAD_SPACE)) else "Not known"
    box = Target(
        name=rig.box.target if rig.box else keys.BOX,
        label=f"Box “{rig.box.name}”, {rig.box.volume_l:g} L" if rig.box else "Box",
        roles=tuple(role for role in (SENSITIVE, WIDE, PUMP, keys.BOX) if role in rig.sensors),
        corrects=(keys.FACTOR, keys.WIDE_FACTOR, keys.LEAK, keys.DEAD_SPACE, *TIMED),
        charted=OF_ADIABATIC,
        limits=FACTOR_LIMITS_PERCENT,
        asks={"with_sensors": "", "syringe_l": "L", "stroke_ml": "mL", "large_stroke_ml": "mL"}
        | {"panting_per_min": "/min", "flask_l": "L", keys.DEAD_SPACE: "mL"},
        kit="You need the box's pump, a calibration syringe, and a manometer with a T-piece and a small syringe.",
        also_charted={keys.LEAK: LEAK_LIMITS_S},
        voided_by=(SENSITIVE,),
        asks_afresh=("with_sensors",),
        blanks=usual | {"flask_l": "No flask"},
    )
    return [box]


BOX = Plugin(
    name=NAME,
    title="Body box calibration",
    summary="Flow, mask pressure, the leak and each transducer's factor, by syringe, manometer and pump.",
    settings=BoxSettings,
    needs=((PUMP,), (SENSITIVE,)),
    procedure=procedure,
    analyse=analyse,
    uses=(WIDE, "flow", "airway_pressure"),
    actuators=("vent", "breath", "resistor", "shutter"),
    quantities={
        keys.FACTOR: Quantity("Box factor", "mL/cmH₂O"),
        keys.LEAK: Quantity("Leak's time constant", "s"),
        keys.VOLUME: Quantity("Volume setting", "L", 0),
        OF_ADIABATIC: Quantity("Factor against adiabatic air", "%"),
        FOUND: QUANTITIES[FOUND],
        AT_BREATHING: Quantity("Factor at breathing rate", "mL/cmH₂O"),
        keys.WIDE_FACTOR: Quantity("Wide transducer's factor", "mL/cmH₂O"),
        keys.BOX_DELAY: Quantity("Box pressure behind flow", "s", 4),
        keys.MASK_DELAY: Quantity("Mask pressure behind flow", "s", 4),
        keys.RESISTANCE: Quantity("Apparatus resistance", "cmH2O.s/L", 2),
        keys.RESISTOR: Quantity("Resistor", "cmH2O.s/L", 2),
        keys.DEAD_SPACE: Quantity("Dead space, as given", "mL", 0),
        FLASK: Quantity("Flask, as read", "L", 3),
        "flow_gain": Quantity("Flow gain", "", 4),
        "airway_pressure_gain": Quantity("Mask pressure gain", "", 4),
    },
    scenarios=("healthy-adult", "sheep", "panting-dog"),
    virtual_bench=lambda _: {"bench": "box", "subject": "none"},
    on_a_patient=False,
    targets=targets,
)
