"""Where a session came from, if not from a rig."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "origins",
        sa.Column("session_id", sa.Integer, sa.ForeignKey("sessions.id"), primary_key=True),
        sa.Column("began", sa.Text, nullable=False),
        sa.Column("replay_of", sa.Integer),
    )
