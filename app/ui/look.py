"""How the user wants things shown, and where that is kept."""

from dataclasses import dataclass, field
from typing import Protocol, TypeVar, runtime_checkable

from PySide6.QtCore import QSettings

from ..core.display import Units
from ..storage.home import data_folder
from .theme import THEMES, Theme, load_theme

SWEEPS_S = (6, 12, 20, 30, 60)
T = TypeVar("T")


@dataclass(frozen=True)
class Look:
    theme_name: str = "dark"
    units: Units = field(default_factory=Units)
    sweep_s: int = 20

    @property
    def theme(self) -> Theme:
        return load_theme(self.theme_name)


@runtime_checkable
class Painted(Protocol):
    """A widget that a style sheet cannot reach. The window hands each one the look whenever it changes."""

    def set_look(self, look: Look) -> None: ...


def load_look() -> Look:
    """A missing or damaged preference takes its default."""
    kept = _preferences()

    def one_of(key: str, allowed: tuple[T, ...], default: T) -> T:
        return next((one for one in allowed if str(one) == kept.value(key)), default)

    units = Units(one_of("gas", ("mmHg", "kPa"), "mmHg"), one_of("pressure", ("cmH2O", "kPa"), "cmH2O"))
    return Look(one_of("theme", THEMES, Look.theme_name), units, one_of("sweep_s", SWEEPS_S, Look.sweep_s))


def save_look(look: Look) -> None:
    kept = _preferences()
    values = {"theme": look.theme_name, "gas": look.units.gas, "pressure": look.units.pressure, "sweep_s": look.sweep_s}
    for key, value in values.items():
        kept.setValue(key, str(value))
    kept.sync()


def _preferences() -> QSettings:
    return QSettings(str(data_folder() / "window.ini"), QSettings.Format.IniFormat)
