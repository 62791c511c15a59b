"""The `body-box` test: lung volume and airway resistance by plethysmography.

    traces ─► delays, closures ─► cycles ─► loops, occlusion, seal, linked ─► survey ─► readings, figures ─► analyse

`procedure.py` is the protocol, with `settling.py` and `shutter.py`; `sitting.py` holds its limits, and `view.py` runs
the same survey on the newest breaths. After DuBois and others, J Clin Invest 1956;35:322, and Hoffman, US 2003/0100843.
docs/body-box.md is the manual.
"""

from ...core.box import box_rests_on
from ...core.plugin import Plugin
from .analyse import NAME, analyse
from .procedure import procedure
from .quantities import QUANTITIES
from .settings import BodyBoxSettings
from .traces import BREATH, HEATER, HUMIDIFIER, RESISTOR, SHUTTER, VENT

PLUGIN = Plugin(
    name=NAME,
    title="Body box: lung volume and resistance",
    summary="Gives FRC, airway resistance and linked volumes from the pressure in a sealed box.",
    settings=BodyBoxSettings,
    needs=(("flow",), ("box_pressure",)),
    uses=("airway_pressure", "box_pressure_wide", "shutter", "added_resistance", "co2", "temperature", "spo2"),
    actuators=(SHUTTER, RESISTOR, BREATH, VENT, HEATER, HUMIDIFIER),
    procedure=procedure,
    analyse=analyse,
    quantities=QUANTITIES,
    scenarios=("healthy-adult", "asthma", "emphysema", "fibrosis", "panting-dog", "sheep", "leaking-neck-seal"),
    virtual_bench=lambda settings: {
        "bench": "box",
        **({"bag": "warmed"} if settings.warmed_bag else {}),
        **({"intubated": "true"} if settings.intubated else {}),
    },
    rests_on=box_rests_on,
    reads_breaths=False,
)
