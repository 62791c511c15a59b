"""How a bed's numbers and state are written."""

from ...core.display import NO_VALUE, SIMULATED, Units
from ...station.network.bed import BedView
from ...station.network.wire import unit_of
from ..words import as_words, tr

HEADLINES = {"co2": "EtCO₂", "rate": "Rate", "spo2": "SpO₂", "heart_rate": "Pulse"}


def headline_numbers(bed: BedView, units: Units) -> list[tuple[str, str]]:
    """Each name with its value. A bed that has none of them shows dashes for the first three."""
    names = [name for name in HEADLINES if name in bed.readings] or list(HEADLINES)[:3]
    values = ((name, bed.readings[name].value if name in bed.readings else None) for name in names)
    return [(name, NO_VALUE if one is None else units.number(one, unit_of(name) or "", 0)) for name, one in values]


def origin(bed: BedView) -> str:
    """Said wherever the signals are not those of a patient who is there now."""
    return tr(SIMULATED) if bed.simulated else tr("REPLAY") if bed.replayed else ""


def doing(bed: BedView) -> str:
    if bed.state is None:
        return {"awaited": tr("Waiting for data"), "left": tr("Left"), "doubled": tr("Two beds")}.get(
            bed.presence, tr("No data")
        )
    if bed.state.test and bed.state.phase == "testing":
        return tr("Test: {}").format(as_words(bed.state.test))
    phases = {"service": tr("Service"), "idle": tr("Ended"), "stalled": tr("No signals")}
    return phases.get(bed.state.phase, tr("Monitoring"))


def cautions(bed: BedView) -> list[str]:
    if bed.state is None:
        return []
    deaf, paused = tr("Breathing is not watched"), tr("Sound paused at the bedside")
    return [*[deaf] * (not bed.state.hears_breaths), *bed.state.prompts, *[paused] * bed.state.sound_paused]
