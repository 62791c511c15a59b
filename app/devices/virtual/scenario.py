"""A scenario is a TOML file that describes a virtual patient. docs/virtual-patient.md gives its fields."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from ...core.settings import Subject
from ..tomlfile import LARGEST_BYTES as LARGEST_BYTES
from ..tomlfile import Table, load, shipped
from .gestures import GESTURES

FRC_ML_KG = 35.0


class Lungs(Table):
    frc_ml: float = Field(ge=5, le=60_000)
    dead_space_ml: float = Field(ge=0.5, le=5000)
    compliance_ml_cmh2o: float = Field(ge=0.05, le=10_000)
    resistance_cmh2o_s_l: float = Field(ge=0.05, le=2000)
    tlc_ml: float | None = Field(default=None, ge=10, le=150_000)
    rv_ml: float | None = Field(default=None, ge=1, le=60_000)
    """As far in and out as it can breathe when asked."""
    alveolar_dead_space_percent: float = Field(default=0.0, ge=0, le=60)
    dlco_ml_min_mmhg: float | None = Field(default=None, ge=0.01, le=1000)
    slow_percent: float = Field(default=0.0, ge=0, le=50)
    """On the gas bench: the share of the lungs that is poorly ventilated."""


class Circulation(Table):
    cardiac_output_l_min: float = Field(ge=0.01, le=400)
    heart_rate_per_min: float = Field(ge=10, le=350)
    shunt_percent: float = Field(default=2.0, ge=0, le=60)
    haemoglobin_g_dl: float = Field(default=14.0, ge=4, le=24)
    co2_slope: float = Field(default=1.0, ge=0.5, le=2)
    """Of the blood's CO2 curve, as a multiple of the usual one."""
    wander: float = Field(default=0.03, ge=0, le=0.2)
    """The relative SD of the output, over minutes."""


class Gases(Table):
    """Alveolar levels in resting breathing. The blood's are worked out from them."""

    co2_mmhg: float = Field(default=40.0, ge=10, le=100)
    co_ppm: float = Field(default=1.5, ge=0, le=1000)
    h2_ppm: float = Field(default=5.0, ge=0, le=1000)
    ch4_ppm: float = Field(default=3.0, ge=0, le=1000)
    airway_no_ppb: float = Field(default=40.0, ge=0, le=10_000)
    room_co_ppm: float = Field(default=0.4, ge=0, le=1000)
    respiratory_quotient: float = Field(default=0.8, ge=0.6, le=1.3)
    oxygen_gradient_mmhg: float = Field(default=8.0, ge=0, le=80)
    """On the chest-wall bench: from the alveoli to the arteries, breathing air."""
    added_oxygen_share: float = Field(default=1.0, ge=0.05, le=1)
    """There too: how much of a rise in inspired oxygen reaches the blood. Less does in unevenly ventilated lungs."""


class Bout(Table):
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


class Breathing(Table):
    rate_per_min: float = Field(ge=2, le=300)
    tidal_volume_ml: float = Field(ge=1, le=20_000)
    inspiratory_share: float = Field(default=0.38, ge=0.15, le=0.7)
    variability: float = Field(default=0.04, ge=0, le=0.3)
    nasal_share: float = Field(default=1.0, ge=0, le=1)
    pattern: tuple[Bout, ...] = Field(default=(Bout(breath="normal"),), min_length=1)
    """Repeats without end."""
    memory: float = Field(default=0.4, ge=0, le=0.95)
    """The correlation of each breath's depth with that of the one before."""
    co2_response_per_mmhg: float = Field(default=0.15, ge=0, le=0.6)
    """The share by which ventilation rises, in the end, for each mmHg of arterial CO2."""

    @property
    def regular(self) -> bool:
        return all(bout.breath == "normal" for bout in self.pattern)

    @property
    def true_rate(self) -> dict[str, float]:
        """As part of a truth. Only regular breathing has one."""
        return {"rate_per_min": self.rate_per_min} if self.regular else {}


class Circuit(Table):
    """The rebreathing bench's apparatus."""

    reservoir_l: float | None = Field(default=None, ge=0.005, le=100)
    """Three tidal volumes, if it is not given."""
    fresh_o2_percent: float = Field(default=35.0, ge=15, le=100)
    valves: Literal["passive", "active"] = "passive"
    canister: bool = False
    leak_l_min: float = Field(default=0.0, ge=0, le=500)
    """Round the mask, at 1 cmH2O."""
    without: tuple[Literal["flow", "o2", "reservoir_pressure", "airway_pressure", "spo2", "heart_rate"], ...] = ()
    co2_delay_s: float = Field(default=0.0, ge=0, le=5)
    co2_rise_s: float = Field(default=0.04, ge=0.005, le=1)


class Ventilator(Table):
    """On the rebreathing bench it gives the tidal volume and the rate of `Breathing`."""

    peep_cmh2o: float = Field(default=5.0, ge=0, le=20)


class Airways(Table):
    """For the chest-wall bench, on which `Lungs` gives the bronchi's resistance in inspiration."""

    expiratory_resistance_cmh2o_s_l: float | None = Field(default=None, ge=0.05, le=2000)
    upper_resistance_cmh2o_s_l: float = Field(default=0.0, ge=0, le=2000)
    """Outside the chest, so it acts in inspiration alone, and no drug moves it."""
    reversible_percent: float = Field(default=5.0, ge=0, le=90)
    """The share of the bronchi's resistance that a bronchodilator takes away."""
    greatest_narrowing: float = Field(default=1.25, ge=1, le=20)
    """The multiple of their resistance that the strongest provocation gives."""
    half_dose_mg_ml: float = Field(default=16.0, ge=0.001, le=1000)
    """The concentration that gives half of that rise."""


class Wall(Table):
    rib_share: float | None = Field(default=None, ge=0.05, le=0.95)
    """Of an unloaded breath."""
    rib_give: float | None = Field(default=None, ge=0, le=1)
    """How far suction draws the rib cage in, as a share of the compliance."""


Cause = Literal["obstructive", "central", "mixed", "hypopnoea", "flow-limited"]


class Sleep(Table):
    spells: tuple[Cause, ...] = Field(min_length=1, max_length=100)
    """The first comes first. Then they come in random order, each as often as it is named."""
    spells_per_h: float = Field(ge=0.1, le=45)
    critical_cmh2o: float = Field(default=2.5, ge=-2, le=20)
    """The mask pressure below which the throat shuts in an obstructive spell, give or take 1.5."""


class Scenario(Table):
    title: str = Field(min_length=1)
    description: str
    subject: Subject
    lungs: Lungs
    circulation: Circulation
    breathing: Breathing
    gases: Gases = Gases()
    box_volume_l: float | None = Field(default=None, ge=0.1, le=100_000)
    """Given if the patient sits in a body box."""
    neck_seal_leaks: bool = False
    circuit: Circuit = Circuit()
    ventilator: Ventilator | None = None
    airways: Airways = Airways()
    wall: Wall = Wall()
    sleep: Sleep | None = None

    @property
    def weight_kg(self) -> float:
        """The subject's, or else what suits its lungs."""
        return self.subject.weight_kg or self.lungs.frc_ml / FRC_ML_KG

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        """A slip of a unit gives a body that cannot breathe, and that the model's steps cannot follow."""
        lungs, tidal_ml = self.lungs, self.breathing.tidal_volume_ml
        if not lungs.dead_space_ml < tidal_ml <= 20 * lungs.dead_space_ml:
            raise ValueError("tidal_volume_ml must be more than dead_space_ml, and at most 20 times it")
        if tidal_ml > 2 * lungs.frc_ml:
            raise ValueError("tidal_volume_ml must be at most twice frc_ml")
        if lungs.tlc_ml and not lungs.frc_ml + tidal_ml < lungs.tlc_ml <= 5 * lungs.frc_ml:
            raise ValueError("tlc_ml must be more than frc_ml and a tidal volume, and at most 5 times frc_ml")
        if lungs.rv_ml and not 0.3 * lungs.frc_ml <= lungs.rv_ml < lungs.frc_ml:
            raise ValueError("rv_ml must be less than frc_ml, and at least 0.3 of it")
        if 1000 * self.circulation.cardiac_output_l_min > 50 * lungs.frc_ml:
            raise ValueError("cardiac_output_l_min is too large for this frc_ml: at most 50 such volumes a minute")
        if lungs.resistance_cmh2o_s_l * lungs.compliance_ml_cmh2o / 1000 > 5:
            raise ValueError("resistance × compliance, the time that the lungs take to empty, must be at most 5 s")
        return self


def scenario_names() -> list[str]:
    return shipped("scenario")


def load_scenario(name: str) -> Scenario:
    """One that ships with the program, or a file of the user's own."""
    return load(Scenario, "scenario", name)
