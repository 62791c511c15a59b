"""The reports on visits."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "reports",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("session_id", sa.Integer, sa.ForeignKey("sessions.id"), nullable=False, index=True),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("patient", sa.Text, nullable=False),
        sa.Column("sessions", sa.JSON, nullable=False),
        sa.Column("left_out", sa.JSON, nullable=False),
        sa.Column("panel", sa.JSON, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("signed_by", sa.Text),
        sqlite_autoincrement=True,
    )
    for change in ("UPDATE", "DELETE"):
        op.execute(
            f"CREATE TRIGGER reports_no_{change.lower()} BEFORE {change} ON reports "
            "BEGIN SELECT RAISE(ABORT, 'reports are only ever added'); END"
        )
