"""Typed settings. One declaration gives the form, `--set` and the reference page."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from .errors import EupneaError

Species = Literal["human", "horse", "dog", "sheep"]
Sex = Literal["female", "male"]
Form = Literal["number", "integer", "switch", "choice", "text", "list"]


def setting(
    default: Any,
    label: str,
    help: str,
    *,
    group: str,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
) -> Any:
    """Declare a field of a `Settings` class. A default of None means "not given"."""
    return Field(
        default, title=label, description=help, ge=low, le=high, json_schema_extra={"unit": unit, "group": group}
    )


@dataclass(frozen=True)
class SettingSpec:
    """A setting, described for a form or a manual."""

    name: str
    label: str
    help: str
    group: str
    form: Form
    unit: str
    default: Any
    optional: bool
    low: float | None
    high: float | None
    choices: tuple[str, ...]


class Declared(BaseModel):
    """Fields made with `setting`, checked with errors in plain words."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_max_length=500, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Check values as typed or stored. An empty text is "not given"."""
        for name in values.keys() - cls.model_fields.keys():
            near = get_close_matches(name, cls.model_fields, 1)
            hint = f"Did you mean {near[0]}?" if near else "`eupnea tests` lists them."
            raise EupneaError(f"There is no setting called {name!r}. {hint}")
        try:
            return cls(**{name: value for name, value in values.items() if value != ""})
        except ValidationError as error:
            raise EupneaError(cls._explain(error)) from None

    @classmethod
    def specs(cls) -> tuple[SettingSpec, ...]:
        return tuple(cls._spec(name) for name in cls.model_fields)

    @classmethod
    def _spec(cls, name: str) -> SettingSpec:
        info = cls.model_fields[name]
        union = get_origin(info.annotation) in (Union, UnionType)
        types = get_args(info.annotation) if union else (info.annotation,)
        kind: Any = next(one for one in types if one is not NoneType)
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        forms: dict[Any, Form] = {float: "number", int: "integer", bool: "switch", str: "text"}
        extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        return SettingSpec(
            name=name,
            label=info.title or name,
            help=info.description or "",
            group=str(extra.get("group", "")),
            form="choice" if choices else forms.get(kind, "list"),
            unit=str(extra.get("unit", "")),
            default=info.default,
            optional=NoneType in types,
            low=next((bound.ge for bound in info.metadata if hasattr(bound, "ge")), None),
            high=next((bound.le for bound in info.metadata if hasattr(bound, "le")), None),
            choices=choices,
        )

    @classmethod
    def _explain(cls, error: ValidationError) -> str:
        first = error.errors()[0]
        if first["type"] == "value_error" or not first["loc"]:
            return first["msg"].removeprefix("Value error, ")
        spec = cls._spec(str(first["loc"][0]))
        if spec.choices:
            wanted = f"one of {', '.join(spec.choices)}"
        elif spec.low is not None and spec.high is not None:
            whole = "a whole number " if spec.form == "integer" else ""
            wanted = f"{whole}from {spec.low:g} to {spec.high:g} {spec.unit}".strip()
        elif spec.form == "switch":
            wanted = "true or false"
        else:
            return f"{spec.label} ({spec.name}): {first['msg'].lower()}."
        return f"{spec.label} ({spec.name}) must be {wanted}, not {first['input']}."


PATIENT = "Patient"


class Subject(Declared):
    """The body that is being measured."""

    species: Species = setting("human", "Species", "Limits and usual rates follow it.", group=PATIENT)
    age_years: float | None = setting(
        None, "Age", "A two-day-old is 0.005.", group=PATIENT, unit="years", low=0, high=125
    )
    weight_kg: float | None = setting(None, "Weight", "Body weight.", group=PATIENT, unit="kg", low=0.2, high=1500)
    height_cm: float | None = setting(
        None, "Height", "In centimetres, not metres.", group=PATIENT, unit="cm", low=15, high=260
    )
    sex: Sex | None = setting(None, "Sex", "For reference values.", group=PATIENT)


class Settings(Subject):
    """What every test accepts. A plugin adds its own in a subclass."""

    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Named sets of values. A value that is given outright wins over its preset's."""

    preset: str | None = setting(None, "Preset", "A named set of settings to start from.", group="Preset")
    barometric_mmhg: float = setting(
        760.0,
        "Barometric pressure",
        "Turns gas percentages into pressures.",
        group="Room",
        unit="mmHg",
        low=400,
        high=850,
    )

    @classmethod
    def default_preset(cls, values: Mapping[str, Any]) -> str | None:
        """The preset that suits these values, when none is named."""
        return None

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        name = values.get("preset") or cls.default_preset(values)
        return {**cls.PRESETS.get(name or "", {}), **values, "preset": name}
