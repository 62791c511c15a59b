"""What a trail knows of the store's other states. A restore cuts a branch off the trail, and carries this over."""

import json
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..files import reading
from .chain import ERASED, RESTORED, SAMPLES, UPGRADED, has_trail

_MARK = "substr(hash, 1, 20)"
"""Enough of an entry's hash to know it again."""
Erased = tuple[int | None, tuple[int, ...]]
"""A patient's id, if there was a patient, and the sessions' ids."""


@dataclass
class Lineage:
    """No id is given out twice along it, so an id means the same patient in all its states."""

    marks: set[str] = field(default_factory=set)
    """Of its entries, but for those of samples, which are many and give out no id."""
    unsealed: set[str] = field(default_factory=set)
    """The names of the backups that were made before an upgrade, which may have no trail to know them by."""
    erasures: list[Erased] = field(default_factory=list)

    def has(self, backup: Path) -> bool:
        with suppress(sqlite3.Error), closing(reading(backup)) as old:
            if not has_trail(old):
                return backup.name in self.unsealed
            query = f"SELECT {_MARK} FROM audit WHERE action != ? ORDER BY id DESC LIMIT 1"
            return any(mark in self.marks for (mark,) in old.execute(query, (SAMPLES,)).fetchall())
        return False

    def beyond(self, other: "Lineage") -> dict[str, list[Any]]:
        """What `other` lacks, for `Change.carried`."""
        return {
            "marks": sorted(self.marks - other.marks),
            "unsealed": sorted(self.unsealed - other.unsealed),
            "erasures": [one for one in self.erasures if one not in other.erasures],
        }


def lineage_of(plain: sqlite3.Connection) -> Lineage:
    found = Lineage({mark for (mark,) in plain.execute(f"SELECT {_MARK} FROM audit WHERE action != ?", (SAMPLES,))})
    query = "SELECT action, patient_id, detail, seals FROM audit WHERE action IN (?, ?, ?) ORDER BY id"
    for action, patient_id, detail, seals in plain.execute(query, (UPGRADED, ERASED, RESTORED)):
        with suppress(ValueError, KeyError, TypeError):  # A damaged entry, which `verify` names.
            if action == UPGRADED:
                found.unsealed.add(Path(detail).name)
            elif action == ERASED:
                found.erasures.append((patient_id, tuple(json.loads(seals)["emptied"]["sessions"])))
            elif carried := json.loads(seals).get("carried"):
                found.marks.update(carried["marks"])
                found.unsealed.update(carried["unsealed"])
                found.erasures += [(whose, tuple(sessions)) for whose, sessions in carried["erasures"]]
    return found
