"""A scenario is a TOML file that describes a virtual patient. docs/virtual-patient.md gives its fields."""

import tomllib
from importlib.resources import files
from os.path import isfile
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ...core.errors import EupneaError
from ...core.settings import Subject
from .gestures import GESTURES

LARGEST_BYTES = 100_000


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Lungs(_Part):
    frc_ml: float = Field(ge=5, le=60_000)
    dead_space_ml: float = Field(ge=0.5, le=5000)
    compliance_ml_cmh2o: float = Field(ge=0.05, le=10_000)
    resistance_cmh2o_s_l: float = Field(ge=0.05, le=2000)


class Circulation(_Part):
    cardiac_output_l_min: float = Field(ge=0.01, le=400)
    heart_rate_per_min: float = Field(ge=10, le=350)


class Gases(_Part):
    """Alveolar levels in resting breathing. The blood's are worked out from them."""

    co2_mmhg: float = Field(default=40.0, ge=10, le=100)
    co_ppm: float = Field(default=1.5, ge=0, le=1000)
    h2_ppm: float = Field(default=5.0, ge=0, le=1000)
    ch4_ppm: float = Field(default=3.0, ge=0, le=1000)
    airway_no_ppb: float = Field(default=40.0, ge=0, le=10_000)
    room_co_ppm: float = Field(default=0.4, ge=0, le=1000)


class Bout(_Part):
    """Some breaths of one kind; their number is drawn from the range."""

    breath: str
    count: tuple[int, int] = (1, 1)

    @field_validator("breath")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in GESTURES:
            raise ValueError(f"it must be one of {', '.join(GESTURES)}")
        return name

    @field_validator("count")
    @classmethod
    def _ordered(cls, count: tuple[int, int]) -> tuple[int, int]:
        if not 1 <= count[0] <= count[1] <= 100_000:
            raise ValueError("it must be [least, most], from 1 to 100000")
        return count


class Breathing(_Part):
    rate_per_min: float = Field(ge=2, le=150)
    tidal_volume_ml: float = Field(ge=1, le=20_000)
    inspiratory_share: float = Field(default=0.38, ge=0.15, le=0.7)
    variability: float = Field(default=0.04, ge=0, le=0.3)
    nasal_share: float = Field(default=1.0, ge=0, le=1)
    pattern: tuple[Bout, ...] = Field(default=(Bout(breath="normal"),), min_length=1)
    """Repeats without end."""


class Scenario(_Part):
    title: str = Field(min_length=1)
    description: str
    subject: Subject
    lungs: Lungs
    circulation: Circulation
    breathing: Breathing
    gases: Gases = Gases()
    box_volume_l: float | None = Field(default=None, ge=0.1, le=100_000)
    """Given if the patient sits in a body box."""

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        """A slip of a unit gives a body that cannot breathe, and that the model's steps cannot follow."""
        lungs, tidal_ml = self.lungs, self.breathing.tidal_volume_ml
        if not lungs.dead_space_ml < tidal_ml <= 20 * lungs.dead_space_ml:
            raise ValueError("tidal_volume_ml must be more than dead_space_ml, and at most 20 times it")
        if tidal_ml > 2 * lungs.frc_ml:
            raise ValueError("tidal_volume_ml must be at most twice frc_ml")
        if 1000 * self.circulation.cardiac_output_l_min > 50 * lungs.frc_ml:
            raise ValueError("cardiac_output_l_min is too large for this frc_ml: at most 50 such volumes a minute")
        if lungs.resistance_cmh2o_s_l * lungs.compliance_ml_cmh2o / 1000 > 5:
            raise ValueError("resistance × compliance, the time that the lungs take to empty, must be at most 5 s")
        return self


def scenario_names() -> list[str]:
    folder = files("eupnea.resources") / "scenarios"
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir() if entry.name.endswith(".toml"))


def load_scenario(name: str) -> Scenario:
    """One that ships with the program, or a file of the user's own."""
    if name in scenario_names():
        content = (files("eupnea.resources") / "scenarios" / f"{name}.toml").read_bytes()
    elif isfile(name):  # noqa: PTH113  Unlike Path's, it is False for a name that is too long to be a file's.
        try:
            with Path(name).open("rb") as file:
                content = file.read(LARGEST_BYTES + 1)
        except OSError as error:
            raise EupneaError(f"Cannot read the scenario {name}: {error.strerror}.") from None
    else:
        raise EupneaError(
            f"There is no scenario called {name!r}. Give a TOML file, or one of: {', '.join(scenario_names())}."
        )
    if len(content) > LARGEST_BYTES:
        raise EupneaError(f"The scenario {name} is larger than the limit of {LARGEST_BYTES // 1000} kB.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return Scenario.model_validate(tomllib.loads(text))
    except UnicodeDecodeError:
        raise EupneaError(f"The scenario {name} is not Unicode text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise EupneaError(f"The scenario {name} is not valid TOML: {error}.") from None
    except RecursionError:
        raise EupneaError(f"The scenario {name} is nested too deeply to be read.") from None
    except ValidationError as error:
        raise EupneaError(f"In the scenario {name}, {_explain(error)}.") from None
    except ValueError:  # An integer with thousands of digits.
        raise EupneaError(f"The scenario {name} holds a number that is too long.") from None


def _explain(error: ValidationError) -> str:
    """A misspelt field is also a missing one, and its misspelling is the more use to hear about."""
    first = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
    where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
    if first["type"] == "extra_forbidden":
        return f"there is no field called {where}"
    if first["type"] == "missing":
        return f"{where} is missing"
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "it must", 1)
    return f"{where}: {message}" if where else message
