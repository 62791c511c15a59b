"""A session as one JSON document: the result as `--json` prints it, and all but the samples that it rests on."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from math import isfinite
from typing import Any

from ...core.channels import ROLES
from ...core.display import DISCLAIMER
from ...core.recording import Recording
from .export import Export


def write(export: Export) -> Iterator[bytes]:
    recording, patient, signed = export.recording, export.patient, export.signature
    about = {
        "notice": f"{export.simulated}. {DISCLAIMER}" if export.simulated else DISCLAIMER,
        "deidentified": export.deidentified,
        "session_id": export.session_id,
        "patient": patient and {name: getattr(patient, name) for name in ("name", "record_number", "born")},
        "started_at": export.started_at and export.started_at.isoformat(timespec="seconds"),
        "source": recording.source,
        "duration_s": recording.duration_s,
        "software_version": export.software_version,
        "signature": signed and {"by": signed.signed_by, "at": signed.at.isoformat(), "interpretation": signed.text},
    }
    basis = {
        "units": {name: quantity.unit for name, _, quantity in export.values()},
        "settings": dict(export.settings),
        "calibration": dict(recording.calibration),
        "channels": channels(recording),
        "notes": [asdict(note) for note in recording.notes],
        "actuators": [asdict(move) for move in recording.actuations],
    }
    yield as_json(about | export.result.to_json() | basis)


def channels(recording: Recording) -> list[dict[str, Any]]:
    return [
        asdict(signal.channel) | {"unit": ROLES[role].unit, "samples": len(signal.values)}
        for role, signal in recording.signals.items()
    ]


def as_json(document: object) -> bytes:
    return json.dumps(_finite(document), ensure_ascii=False, indent=1, default=str).encode(errors="replace") + b"\n"


def _finite(value: object) -> object:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {name: _finite(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(one) for one in value]
    return None if isinstance(value, float) and not isfinite(value) else value
