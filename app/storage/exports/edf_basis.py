"""What a result rests on besides its samples, as JSON cut into annotations that begin "Eupnea 1/7"."""

import json
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ...core.recording import Actuation, Note
from ...core.rig import Actuator
from ..formats.limits import MAX_RATE_HZ, MAX_SAMPLES, MIN_RATE_HZ

PART = re.compile(r"Eupnea (\d{1,7})/(\d{1,7}) (.*)")
_PART_LETTERS = 480
"""EDFlib, and so pyedflib, cuts an annotation at 512."""
Count = Annotated[int, Field(ge=0, le=MAX_SAMPLES)]


class Placed(BaseModel):
    """Where a channel lies in the file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    rate_hz: Annotated[float, Field(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)]
    start_s: float
    first: Count
    samples: Count
    labels: tuple[str, ...]
    """Of its signals, the coarser first. One that never had a reading has none."""


class Basis(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    layout: Literal[1] = 1
    checksum: int
    """CRC-32 of the signals' counts. The log's times mean nothing in a file that has been cut or edited."""
    test: str
    settings: dict[str, Any]
    channels: dict[str, Placed]
    calibration: dict[str, float]
    actuators: tuple[Actuator, ...]
    actuations: tuple[Actuation, ...]
    notes: tuple[Note, ...]
    warnings: tuple[str, ...]
    simulated: bool
    began: Annotated[str, AfterValidator(lambda text: text and datetime.fromisoformat(text).isoformat())]

    def parts(self) -> list[str]:
        """Each ends in a bar, since readers trim spaces."""
        text = json.dumps(self.model_dump(mode="json"), separators=(",", ":"))
        pieces = [text[start : start + _PART_LETTERS] for start in range(0, len(text), _PART_LETTERS)]
        return [f"Eupnea {number}/{len(pieces)} {piece}|" for number, piece in enumerate(pieces, 1)]

    @classmethod
    def among(cls, annotations: Iterable[str]) -> "Basis":
        """Raises ValueError if a part is missing or damaged."""
        parts = {int(part[1]): part[3].removesuffix("|") for text in annotations if (part := PART.fullmatch(text))}
        return cls.model_validate_json("".join(parts[number] for number in sorted(parts)))
