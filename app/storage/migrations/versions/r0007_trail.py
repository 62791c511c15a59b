"""The audit trail, operators, signatures and amendments. `database.py` then seals what the store held."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    def table(name: str, /, *parts: Any, counted: bool = True, **needed: Any) -> None:
        columns = [sa.Column(column, kind, nullable=False) for column, kind in needed.items()]
        op.create_table(
            name, sa.Column("id", sa.Integer, primary_key=True), *columns, *parts, sqlite_autoincrement=counted
        )

    def of_a_result() -> list[sa.Column[int]]:
        return [
            sa.Column("session_id", sa.Integer, sa.ForeignKey("sessions.id"), nullable=False, index=True),
            sa.Column("result_id", sa.Integer, sa.ForeignKey("results.id"), nullable=False),
        ]

    def refuse(name: str, change: str) -> None:
        op.execute(
            f"CREATE TRIGGER {name}_no_{change.lower()} BEFORE {change} ON {name} "
            f"BEGIN SELECT RAISE(ABORT, 'rows of {name} are only ever added'); END"
        )

    text = sa.Text
    table(
        "audit",
        *(sa.Column(name, sa.Integer, index=True) for name in ("patient_id", "session_id")),
        *(sa.Column(name, text) for name in ("reason", "detail", "salt", "seals")),
        *(
            sa.Column(name, text, nullable=False)
            for name in ("at", "operator", "action", "words_digest", "seals_digest")
        ),
        counted=False,
        hash=text,
    )
    table("audit_head", counted=False, hash=text)
    op.execute("INSERT INTO audit_head VALUES (0, '')")
    table(
        "operators",
        sa.Column("failed_at", sa.DateTime),
        sa.UniqueConstraint("name"),
        name=text,
        role=text,
        password_hash=text,
        disabled=sa.Boolean,
        failures=sa.Integer,
    )
    table("signatures", *of_a_result(), at=sa.DateTime, signed_by=text, text=text, reason=text)
    table("amendments", *of_a_result(), amended_by=text, reason=text)
    op.create_table("policy", sa.Column("name", text, primary_key=True), sa.Column("value", sa.Float, nullable=False))
    op.add_column("reports", sa.Column("reason", text))
    for name in ("audit", "signatures", "amendments"):
        refuse(name, "UPDATE")
        refuse(name, "DELETE")
