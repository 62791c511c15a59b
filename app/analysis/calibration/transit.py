"""How long gas takes on its way: a sampler's two lines, or else how far CO2 trails flow or pressure."""

from ...core.calibration import TRANSIT, Target
from ...core.plugin import Plugin
from ...core.procedure import Bench, Procedure
from ...core.result import Quantity
from ...core.rig import RigSpec
from . import delay, lines
from .sheet import Sheet, analysis
from .transit_settings import TransitSettings


def targets(rig: RigSpec) -> list[Target]:
    if "co2" not in rig.channels:
        return []
    if set(lines.ACTUATORS) <= {one.name for one in rig.actuators}:
        return [
            Target(
                name=TRANSIT,
                label="Transit",
                roles=tuple(role for role in ("co2", "sample_flow") if role in rig.channels),
                corrects=("cannula_ml", "transfer_ml"),
                charted="transfer_ml",
                asks={"pump_ml_min": "mL/min", "inlet_ml": "mL", "outlet_ml": "mL"},
                kit="You need CO₂ span gas, an open T-piece, a new cannula and a spare length of tube.",
            )
        ]
    if (sensor := delay.sensor_of(rig.channels)) is None:
        return []
    kit = "You need CO₂ span gas and a syringe of 1 L or more."
    return [Target(TRANSIT, "CO₂ delay", ("co2", sensor), ("co2_delay_s",), "co2_delay_s", kit=kit)]


def procedure(bench: Bench, settings: TransitSettings) -> Procedure:
    return lines.procedure(bench, settings) if set(lines.ACTUATORS) <= bench.actuators else delay.procedure(bench)


def work(sheet: Sheet, settings: TransitSettings) -> None:
    if any(name.startswith(delay.PUFF) for name in sheet.spans):
        delay.work(sheet)
    else:
        lines.work(sheet, settings)


TRANSIT_DELAY = Plugin(
    name="transit-calibration",
    title="Transit calibration",
    summary="The volumes of a sampler's cannula and transfer line, or else how far CO₂ trails flow or pressure.",
    settings=TransitSettings,
    needs=(("co2",),),
    uses=("sample_flow", "flow", "nasal_pressure", "airway_pressure"),
    actuators=lines.ACTUATORS,
    procedure=procedure,
    analyse=analysis("transit-calibration", work),
    quantities={
        "transfer_ml": Quantity("Transfer line", "mL", 2),
        "cannula_ml": Quantity("Cannula", "mL", 2),
        "transfer_s": Quantity("Capnometer to tube", "s", 2),
        "needed_s": Quantity("The valves need", "s", 2),
        "switch_s": Quantity("V4 to capnometer", "s", 2),
        "co2_delay_s": Quantity("CO₂ delay", "s", 3),
        "spread_s": Quantity("Spread of the puffs", "s", 3),
    },
    on_a_patient=False,
    targets=targets,
)
