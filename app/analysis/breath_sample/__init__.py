"""The `breath-sample` test: wait for a breath worth having, trap the right slice of it, and measure its gas.

    settings.py    what can be asked for, and the presets      sampler.py     the valves, and what the tube holds
    selection.py   which breath to take                        procedure.py   the protocol, step by step
    wanted.py      what each breath type and fallback needs    gas.py         a slow cell's or a fast analyser's reading
    sections.py    which slice of it                           analytes.py    the gases, as data
    sample.py      which gas was really taken                  analyse.py     the result
    concentration.py   from the reading to the number that is reported

After the method of Wondka, Bhatnagar and Gilbert (WO 2014/110181). docs/breath-sample.md is the manual.
"""

from ...core.calibration import TRANSIT
from ...core.plugin import Plugin
from ...core.result import Quantity
from ...core.rig import RigSpec
from ..breathing.reliance import rests_on
from .analyse import analyse
from .analytes import ANALYTES
from .gas import FAST_WAIT_S
from .procedure import procedure
from .sampler import ACTUATORS
from .settings import SampleSettings


def _rests_on(rig: RigSpec, settings: SampleSettings) -> set[str]:
    analyte = ANALYTES[settings.analyte]
    cells = () if settings.mode == "collect" else (analyte.role, analyte.interferent or analyte.role)
    return {*rests_on(rig, settings), *cells, TRANSIT}


PLUGIN = Plugin(
    name="breath-sample",
    title="End-tidal CO and breath sampling",
    summary="Waits for a full, steady breath, traps its end-tidal gas, and measures CO or another trace gas.",
    settings=SampleSettings,
    needs=(("co2", "airway_pressure", "nasal_pressure", "flow", "o2", "co"),),
    uses=("co", "h2", "ch4", "no", "sample_flow", "spo2", "heart_rate", "rib", "abdomen"),
    actuators=ACTUATORS,
    procedure=procedure,
    analyse=analyse,
    quantities={
        **{name: shown for analyte in ANALYTES.values() for name, shown in analyte.quantities().items()},
        "etco2_mmhg": Quantity("End-tidal CO₂", "mmHg"),
        "purity_percent": Quantity("Purity, by timing", "%", 0),
        "section_ratio": Quantity("First section ÷ second", "", 2),
        "dilution_factor": Quantity("Dilution factor", "", 2),
        "sigh_factor": Quantity("Sigh factor", "", 2),
        "rate_per_min": Quantity("Rate of that breath", "/min", 0),
        "pooled_breaths": Quantity("Breaths pooled", "", 0),
        "sample_start_s": Quantity("Sample from", "s", 2),
        "sample_end_s": Quantity("Sample to", "s", 2),
    },
    scenarios=("resting-adult", "erratic-newborn", "sighing-newborn", "mouth-breather", "coached-adult"),
    rests_on=_rests_on,
    virtual_bench=lambda settings: {
        "gas": settings.analyte,
        "analyser": "fast" if settings.mode == "fast" else "cell",
        "section": settings.sections[0],
        "read_after_s": str(FAST_WAIT_S if settings.mode == "fast" else 0),
    },
    reads_breaths=False,
)
