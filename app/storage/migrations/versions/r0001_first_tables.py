"""Patients, sessions, their signals and logs, results and presets."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    def needed(**columns: Any) -> list[sa.Column[Any]]:
        return [sa.Column(name, kind, nullable=False) for name, kind in columns.items()]

    def session_table(name: str, *parts: Any) -> None:
        owner = sa.Column("session_id", sa.Integer, sa.ForeignKey("sessions.id"), nullable=False, index=True)
        op.create_table(name, sa.Column("id", sa.Integer, primary_key=True), owner, *parts)

    op.create_table(
        "patients",
        sa.Column("id", sa.Integer, primary_key=True),
        *needed(name=sa.Text, species=sa.Text),
        sa.Column("record_number", sa.Text, unique=True),
        sa.Column("born", sa.Date),
        sa.Column("sex", sa.Text),
        sa.Column("weight_kg", sa.Float),
        sa.Column("height_cm", sa.Float),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "sessions",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("patient_id", sa.Integer, sa.ForeignKey("patients.id"), index=True),
        *needed(test=sa.Text, started_at=sa.DateTime, duration_s=sa.Float, state=sa.Text, source=sa.Text),
        *needed(simulated=sa.Boolean, settings=sa.JSON, calibration=sa.JSON, actuators=sa.JSON, warnings=sa.JSON),
        sqlite_autoincrement=True,
    )
    session_table(
        "channels",
        *needed(role=sa.Text, unit=sa.Text, rate_hz=sa.Float, start_s=sa.Float),
        sa.UniqueConstraint("session_id", "role"),
    )
    op.create_table(
        "chunks",
        sa.Column("channel_id", sa.Integer, sa.ForeignKey("channels.id"), primary_key=True),
        sa.Column("first", sa.Integer, primary_key=True),
        *needed(samples=sa.LargeBinary),
    )
    session_table("notes", *needed(time_s=sa.Float, kind=sa.Text, key=sa.Text, text=sa.Text))
    session_table("actuations", *needed(time_s=sa.Float, name=sa.Text, value=sa.Float, safe=sa.Boolean))
    session_table(
        "results",
        *needed(created_at=sa.DateTime, software_version=sa.Text, status=sa.Text),
        *needed(headline=sa.JSON, settings=sa.JSON, result=sa.JSON),
    )
    op.create_table(
        "presets",
        sa.Column("test", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        *needed(settings=sa.JSON),
    )
