"""Find the manoeuvre in a record, and hand it to its method."""

from dataclasses import replace

from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Result
from ..settings import CardiacSettings
from .bag import bag_result
from .capnogram import Capnogram, Held, read_capnogram
from .exponential import venous_from_rise
from .partial import aligned_at_rest, partial_result, periods
from .plateau import venous_from_plateau
from .rest import has_flow, read_rest
from .shape import shape_of
from .slow_expiration import slow_result

BAGS = {"plateau": venous_from_plateau, "exponential": venous_from_rise}
NEEDS_CIRCUIT = "A record from the sequential circuit needs a fresh_gas_flow channel."
UNKNOWN = (
    "The kind of record cannot be told from its shape. Set record to plateau, exponential, partial (which needs flow) "
    f"or slow-expiration (which needs O₂). {NEEDS_CIRCUIT}"
)


def analyse_record(recording: Recording, settings: CardiacSettings) -> Result:
    """It may raise `Refusal`."""
    kind = settings.record
    if kind == "circuit":
        raise Refusal(f"{NEEDS_CIRCUIT} Name one with --map fresh_gas_flow=NAME.")
    gas = read_capnogram(recording, settings)
    if kind == "auto":
        return _by_shape(recording, gas, settings)
    if kind == "partial":
        if not has_flow(recording, settings):
            raise Refusal(
                "Partial rebreathing needs a flow channel. Name one with --map flow=NAME, and leave use_flow on."
            )
        return partial_result(recording, gas, aligned_at_rest(recording, gas, settings), settings)
    if not gas.held:
        wanted = "slow expiration" if kind == "slow-expiration" else "rebreathing from a bag"
        raise Refusal(f"No {wanted} was found: fresh gas reaches the sensor every few seconds. Look for a leak.")
    longest = max(gas.held, key=lambda one: one.end_s - one.start_s)
    return _of_stretch(recording, gas, kind, _shaped(gas, kind) or [longest], settings)


def _by_shape(recording: Recording, gas: Capnogram, settings: CardiacSettings) -> Result:
    bag = next((shape for held in gas.held if (shape := shape_of(gas, held)) in BAGS), None)
    if bag:
        return _of_stretch(recording, gas, bag, _shaped(gas, bag), settings)
    trouble = ""
    if has_flow(recording, settings):
        try:
            airflow = aligned_at_rest(recording, gas, settings)
        except Refusal as refusal:
            trouble = f" {refusal}"
        else:
            if periods(airflow.tides):
                return partial_result(recording, gas, airflow, settings)
    if "o2" in recording.signals and (slow := _shaped(gas, "slow-expiration")):
        return _of_stretch(recording, gas, "slow-expiration", slow, settings)
    raise Refusal(UNKNOWN + trouble)


def _shaped(gas: Capnogram, kind: str) -> list[Held]:
    return [held for held in gas.held if shape_of(gas, held) == kind]


def _of_stretch(
    recording: Recording, gas: Capnogram, kind: str, stretches: list[Held], settings: CardiacSettings
) -> Result:
    """Only the first is read: it leaves venous CO2 raised for minutes."""
    held = stretches[0]
    rest = read_rest(recording, gas, held.start_s, settings)
    if kind in BAGS:
        result = bag_result(kind, BAGS[kind](gas, held, settings), rest, settings)
    else:
        result = slow_result(gas, held, rest, settings)
    if len(stretches) == 1:
        return result
    warning = f"The record holds {len(stretches)} manoeuvres. Only the first, at {held.start_s:.0f} s, was read."
    return replace(result, warnings=(*result.warnings, warning))
