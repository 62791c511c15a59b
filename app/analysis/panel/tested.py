"""The tests of a visit: which of them count, and whether they are of one body."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...core.errors import Refusal
from ...core.result import Result
from ...core.settings import Subject

BOX, DILUTION, DLCO, CALORIMETRY, DEAD_SPACE, FLOWMETRICS = TESTS = (
    "body-box",
    "gas-dilution",
    "dlco",
    "calorimetry",
    "dead-space",
    "flowmetrics",
)
SAME_BODY = {"age_years": ("age", 1.0, 0.0), "height_cm": ("height", 2.0, 0.0), "weight_kg": ("weight", 0.0, 0.1)}
"""Each in words, and by how much it may differ between tests: in its own unit, and as a share."""


@dataclass(frozen=True)
class Tested:
    __test__ = False

    session_id: int
    result: Result
    settings: Mapping[str, Any] = field(default_factory=dict)
    calibration: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"Session {self.session_id} ({self.result.test})"

    @property
    def after_a_drug(self) -> bool:
        drug = str(self.settings.get("drug") or "").strip()
        return bool(drug or self.settings.get("before_sraw_cmh2o_s") or self.settings.get("before_frc_l"))

    def apparatus(self, name: str) -> float | None:
        """A constant of the apparatus: the one that was set, or else the rig's."""
        given: float | None = self.settings.get(name)
        return self.calibration.get(name) if given is None else given


def newest(tests: Sequence[Tested], name: str, *kinds: str) -> Tested | None:
    """The last to have measured this value, of the first kind of test that has."""
    found = (one for kind in kinds for one in reversed(tests) if one.result.test == kind)
    return next((one for one in found if name in one.result.values), None)


def body_of(tests: Sequence[Tested]) -> Subject:
    """What the tests say of their subject. Raises `Refusal` if they cannot all be of the same one."""
    if len({one.result.simulated for one in tests}) > 1:
        raise Refusal("Some of these results are simulated and some are not. Leave out the one kind or the other.")
    body = {}
    for name in Subject.model_fields:
        given = [(one, value) for one in tests if (value := one.settings.get(name)) is not None]
        for one, value in given[:-1]:
            last, newer = given[-1]
            words, by, share = SAME_BODY.get(name, (name, 0.0, 0.0))
            if value != newer and (name not in SAME_BODY or abs(value - newer) > by + share * newer):
                raise Refusal(
                    f"Sessions {one.session_id} and {last.session_id} differ in {words} ({value} and {newer}). "
                    "Correct the wrong one in Review, or leave it out."
                )
        if given:
            body[name] = given[-1][1]
    return Subject.parse(body)
