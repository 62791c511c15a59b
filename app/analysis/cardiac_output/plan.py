"""Whether a rig suits a patient, and which flows to ask of it. Flows are BTPS."""

from ...core.errors import EupneaError
from ...core.procedure import Bench
from .fresh_gas import CO2_GAS, btps_per_stpd
from .lung import MMHG_L_PER_ML
from .reservoir import LIMB
from .settings import CardiacSettings

CIRCUIT, GAS, FRESH_GAS = "circuit", "gas", "fresh_gas"
ADULT_KG, ADULT_YEARS = 70.0, 16.0
ALVEOLAR_SHARE = 0.68
"""Of minute ventilation, until it has been measured."""
AMPLE = 1.6
"""Of minute ventilation: the flow at rest, and between steps."""
DRAINING = 0.2
DEEPEST, FIRST_DEPTH, SHALLOWEST, APART = 0.25, 0.3, 0.68, 0.3
"""Of alveolar ventilation: the flow that empties the reservoir, those of steps, and the gap between the first two."""
WANTED_RISE_MMHG = 8.0


def is_ventilated(bench: Bench, settings: CardiacSettings) -> bool:
    return bench.safe_airway == "ventilator" if settings.ventilated is None else settings.ventilated


def predicted_minute_l_min(settings: CardiacSettings) -> float:
    """Only a place to start from: 8 L/min for an adult of 70 kg, and scaled by weight much as Stahl (1967) found."""
    adult = settings.species == "human" and (settings.age_years is None or settings.age_years >= ADULT_YEARS)
    if settings.weight_kg is None and not adult:
        raise EupneaError("Give the patient's weight (weight_kg): the first flow of fresh gas is set from it.")
    weight_kg = settings.weight_kg or ADULT_KG
    return float(0.32 * weight_kg**0.76 if settings.species == "human" else 0.411 * weight_kg**0.78)


def check_bench(bench: Bench, settings: CardiacSettings) -> None:
    channels = bench.channels.keys()
    lacking = [name for name in (FRESH_GAS, GAS, CIRCUIT) if name not in bench.actuators]
    if lacking := lacking + ["fresh_gas_flow"] * ("fresh_gas_flow" not in channels):
        raise EupneaError(f"cardiac-output needs a rebreathing circuit, and this rig has no {', '.join(lacking)}.")
    if settings.record not in ("auto", "circuit"):
        raise EupneaError(f"record={settings.record} is for files made elsewhere. On a rig, leave it at auto.")
    if not channels & {"spo2", "o2"}:
        raise EupneaError("Rebreathing never starts without an oximeter or an O₂ analyser, and this rig has neither.")
    ventilated = is_ventilated(bench, settings)
    if ventilated and bench.safe_airway != "ventilator":
        raise EupneaError("A ventilated patient needs a rig that falls back to the ventilator, and this one does not.")
    if ventilated and "airway_pressure" not in channels:
        raise EupneaError("A ventilated patient needs an airway_pressure channel, and this rig has none.")
    feels_expiration = "airway_pressure" in channels or (settings.use_flow and "flow" in channels)
    if LIMB in bench.actuators and not ("reservoir_pressure" in channels and feels_expiration):
        raise EupneaError("An active limb valve needs reservoir_pressure, and either flow or airway_pressure.")
    if settings.inspired_co2_test and CO2_GAS not in bench.actuators:
        raise EupneaError(f"The inspired-CO₂ test needs a second generator, {CO2_GAS}, and this rig has none.")
    needed = predicted_minute_l_min(settings) / btps_per_stpd(settings.barometric_mmhg)
    if bench.highest[FRESH_GAS] < needed:
        raise EupneaError(
            f"The flow generator gives at most {bench.highest[FRESH_GAS]:g} L/min, and this patient is expected to "
            f"breathe {needed:.2g}. Check the weight, or use a larger generator."
        )


def step_flow_l_min(
    alveolar_l_min: float, blood_l_min: float, etco2_mmhg: float, room_mmhg: float, settings: CardiacSettings
) -> float:
    """The flow whose plateau lies the wanted rise above rest, or less if a limit is nearer."""
    rise = min(WANTED_RISE_MMHG, room_mmhg)
    carried_l_min = MMHG_L_PER_ML * blood_l_min * settings.curve.slope(etco2_mmhg + rise / 2)
    flow = (alveolar_l_min * etco2_mmhg - rise * carried_l_min) / (etco2_mmhg + rise)
    return min(max(flow, DEEPEST * alveolar_l_min), SHALLOWEST * alveolar_l_min)


def other_flow_l_min(first_l_min: float, deepest_l_min: float, alveolar_l_min: float) -> float:
    """A second step unlike the first, so that their plateaus give a line."""
    if first_l_min - deepest_l_min >= APART * alveolar_l_min:
        return deepest_l_min
    return min(max(first_l_min, deepest_l_min) + APART * alveolar_l_min, SHALLOWEST * alveolar_l_min)
