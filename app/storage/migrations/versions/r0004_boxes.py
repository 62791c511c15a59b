"""Named body boxes."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "boxes",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("volume_l", sa.Float, nullable=False),
        sa.UniqueConstraint("rig", "name"),
    )
