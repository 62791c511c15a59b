"""How an alarm is written, and how it flashes. The marks say what the colours say."""

from ...core.alarms import Alarm, Priority
from ...core.display import Units
from ..words import tr

FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.5}


def is_lit(alarm: Alarm, now_s: float) -> bool:
    """A low priority is steady, and an alarm that is over is not lit."""
    return alarm.sounding and now_s * FLASH_HZ.get(alarm.priority, 0.0) % 1 < 0.5


def marks(priority: Priority) -> str:
    return "!" * priority


def colour_name(priority: Priority) -> str:
    """In a theme. With `on_` before it, that of the text on it."""
    return f"alarm_{priority.word}"


def headline(alarm: Alarm) -> str:
    text = " ".join(tr(alarm.text).split())
    return f"{marks(alarm.priority)} {text if alarm.sounding else tr('Over: {}').format(text)}"


def particulars(alarm: Alarm, units: Units) -> str:
    figures = alarm.figures(units)
    if alarm.state != "active":
        figures = figures and tr("Was {}").format(figures)
        figures = " · ".join(filter(None, (figures, tr("Cannot be measured now") * alarm.sounding)))
    return " ".join(" · ".join(filter(None, (figures, tr(alarm.detail)))).split())
