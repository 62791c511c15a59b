"""Each rig's named body boxes, the volume that each is set to, and which one is in use."""

from sqlalchemy import Connection, delete, insert, select

from ..core.box import Box
from ..core.errors import EupneaError
from . import schema
from .audit.chain import Change
from .database import Database

MOST_BOXES = 20


class BoxStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, rig: str) -> list[Box]:
        """The one in use comes first."""
        with self._database.transaction() as connection:
            return _boxes(connection, rig)

    def use(self, rig: str, box: Box) -> None:
        """Add it, or set the volume of the one with its name. It is then the one in use."""
        table = schema.boxes
        change = Change("box-chosen", f"{rig}: {box.name}, {box.volume_l:g} L")
        with self._database.change(change, "settings") as connection:
            connection.execute(delete(table).where(table.c.rig == rig, table.c.name == box.name))
            if len(_boxes(connection, rig)) >= MOST_BOXES:
                raise EupneaError(f"A rig can have {MOST_BOXES} boxes. Remove one first.")
            connection.execute(insert(table).values(rig=rig, name=box.name, volume_l=box.volume_l))

    def remove(self, rig: str, name: str) -> None:
        """Its calibrations stay in the history."""
        table = schema.boxes
        with self._database.change(Change("box-removed", f"{rig}: {name}"), "settings") as connection:
            connection.execute(delete(table).where(table.c.rig == rig, table.c.name == name))


def _boxes(connection: Connection, rig: str) -> list[Box]:
    table = schema.boxes
    rows = connection.execute(select(table).where(table.c.rig == rig).order_by(table.c.id.desc()))
    return [Box(row.name, row.volume_l) for row in rows]
