"""The alarm log, and the limits that the user has changed."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "alarm_log",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("session_id", sa.Integer, sa.ForeignKey("sessions.id"), index=True),
        sa.Column("patient_id", sa.Integer, sa.ForeignKey("patients.id"), index=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("replayed", sa.Boolean, nullable=False),
        sa.Column("patient_group", sa.Text, nullable=False),
        sa.Column("time_s", sa.Float, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("remark", sa.Text, nullable=False),
        sa.Column("key", sa.Text),
        sa.Column("text", sa.Text),
        sa.Column("priority", sa.Integer),
        sa.Column("value", sa.Float),
        sa.Column("limit", sa.Float),
        sa.Column("unit", sa.Text),
        sa.Column("detail", sa.Text),
    )
    op.create_table(
        "alarm_limits",
        sa.Column("patient_group", sa.Text, primary_key=True),
        sa.Column("changes", sa.JSON, nullable=False),
    )
