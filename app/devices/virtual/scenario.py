"""A scenario is a TOML file that describes a virtual patient. docs/virtual-patient.md gives its fields."""

import tomllib
from importlib.resources import files
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ...core.errors import EupneaError
from ...core.settings import Subject
from .gestures import GESTURES

LARGEST_BYTES = 100_000


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Lungs(_Part):
    frc_ml: float = Field(ge=5, le=60_000)
    dead_space_ml: float = Field(ge=0.5, le=5000)
    compliance_ml_cmh2o: float = Field(gt=0)
    resistance_cmh2o_s_l: float = Field(gt=0)


class Circulation(_Part):
    cardiac_output_l_min: float = Field(gt=0)
    heart_rate_per_min: float = Field(ge=10, le=350)


class Gases(_Part):
    """Alveolar levels in resting breathing. The blood's are worked out from them."""

    co2_mmhg: float = Field(default=40.0, ge=10, le=100)
    co_ppm: float = Field(default=1.5, ge=0)
    h2_ppm: float = Field(default=5.0, ge=0)
    ch4_ppm: float = Field(default=3.0, ge=0)
    airway_no_ppb: float = Field(default=40.0, ge=0)
    room_co_ppm: float = Field(default=0.4, ge=0)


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
        if not 1 <= count[0] <= count[1]:
            raise ValueError("it must be [least, most], from 1 up")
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
    title: str
    description: str
    subject: Subject
    lungs: Lungs
    circulation: Circulation
    breathing: Breathing
    gases: Gases = Gases()
    box_volume_l: float | None = Field(default=None, gt=0)
    """Given if the patient sits in a body box."""


def scenario_names() -> list[str]:
    folder = files("eupnea.resources") / "scenarios"
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir() if entry.name.endswith(".toml"))


def load_scenario(name: str) -> Scenario:
    """One that ships with the program, or a file of the user's own."""
    if name in scenario_names():
        content = (files("eupnea.resources") / "scenarios" / f"{name}.toml").read_bytes()
    elif Path(name).is_file():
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
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise EupneaError(f"In the scenario {name}, {where}: {first['msg'].removeprefix('Value error, ')}.") from None
