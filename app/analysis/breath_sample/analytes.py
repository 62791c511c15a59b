"""The gases that can be measured. A new one is a row here."""

from dataclasses import dataclass
from typing import Literal

from ...core.channels import ROLES
from ...core.result import Quantity

Section = Literal["end-tidal", "upper", "middle", "lower"]
AnalyteName = Literal["co", "h2", "ch4", "no"]


@dataclass(frozen=True)
class Analyte:
    role: str
    section: Section
    """Where in the breath it is usually taken."""
    headline: str
    title: str
    """The name and the label of its level in that section, less the room's."""
    digits: int = 1
    interferent: str | None = None
    """Another gas that its cell answers to."""
    least: float | None = None
    """Every body makes this gas, so a level under this suggests that the sample was not breath."""
    newborn_cutoffs: tuple[tuple[float, str], ...] = ()
    """Published levels, the highest first, with what each has been used for."""

    def name(self, prefix: str) -> str:
        return f"{prefix}_{self.role}_{ROLES[self.role].unit}"

    def quantities(self) -> dict[str, Quantity]:
        label, unit = ROLES[self.role].label, ROLES[self.role].unit
        labels = {
            self.headline: self.title,
            self.name("section"): f"{label} in the section",
            self.name("normalised"): f"{self.title}, normalised",
            self.name("compared"): f"{label} in the second section",
            self.name("room"): f"Room {label}",
            self.name("interfering"): f"Interfering {label}",
        }
        return {name: Quantity(text, unit, self.digits, "analyser noise only") for name, text in labels.items()}


ANALYTES: dict[str, Analyte] = {
    "co": Analyte(
        "co",
        "end-tidal",
        "etcoc_ppm",
        "ETCOc",
        interferent="h2",
        least=0.3,
        newborn_cutoffs=(
            (2.5, "a published cut-off for significant haemolysis in newborns"),
            (1.7, "a published cut-off for haemolysis at four to five days of age"),
        ),
    ),
    "h2": Analyte("h2", "end-tidal", "h2_ppm", "End-tidal H₂"),
    "ch4": Analyte("ch4", "end-tidal", "ch4_ppm", "End-tidal CH₄"),
    "no": Analyte("no", "upper", "no_ppb", "Upper airway NO", digits=0),
}
