"""The tables as they stand today. A change here needs a migration, and a test holds the two together."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    DateTime,
    Float,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)  # fmt: skip

REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007")
"""Oldest first. Kept here so that opening an up-to-date store need not load Alembic."""
FIRST_SEALED = "0007"

metadata = MetaData()


def _session_id() -> Column[int]:
    return Column("session_id", Integer, ForeignKey("sessions.id"), nullable=False, index=True)


patients = Table(
    "patients",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("record_number", Text, unique=True),
    Column("species", Text, nullable=False),
    Column("born", Date),
    Column("sex", Text),
    Column("weight_kg", Float),
    Column("height_cm", Float),
    sqlite_autoincrement=True,
)

sessions = Table(
    "sessions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("patient_id", Integer, ForeignKey("patients.id"), index=True),
    Column("test", Text, nullable=False),
    Column("started_at", DateTime, nullable=False),  # UTC, like every time in the store.
    Column("duration_s", Float, nullable=False),
    Column("state", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("settings", JSON, nullable=False),
    Column("calibration", JSON, nullable=False),
    Column("actuators", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    sqlite_autoincrement=True,
)

origins = Table(  # Only of a session that was imported, or replayed from another.
    "origins",
    metadata,
    Column("session_id", Integer, ForeignKey("sessions.id"), primary_key=True),
    Column("began", Text, nullable=False),  # As its file says, by that recorder's clock.
    Column("replay_of", Integer),  # The session whose samples it repeats.
)

channels = Table(
    "channels",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("role", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("rate_hz", Float, nullable=False),
    Column("start_s", Float, nullable=False),
    UniqueConstraint("session_id", "role"),
)

chunks = Table(
    "chunks",
    metadata,
    Column("channel_id", Integer, ForeignKey("channels.id"), primary_key=True),
    Column("first", Integer, primary_key=True),
    Column("samples", LargeBinary, nullable=False),  # Little-endian 64-bit floats; NaN is a lost sample.
)

notes = Table(
    "notes",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("time_s", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("text", Text, nullable=False),
)

actuations = Table(
    "actuations",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("time_s", Float, nullable=False),
    Column("name", Text, nullable=False),
    Column("value", Float, nullable=False),
    Column("safe", Boolean, nullable=False),
)

results = Table(
    "results",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("created_at", DateTime, nullable=False),
    Column("software_version", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("headline", JSON, nullable=False),  # The values again, so that a list need not read whole results.
    Column("settings", JSON, nullable=False),
    Column("result", JSON, nullable=False),
)

presets = Table(
    "presets",
    metadata,
    Column("test", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("settings", JSON, nullable=False),
)

alarm_log = Table(
    "alarm_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", DateTime, nullable=False),
    Column("session_id", Integer, ForeignKey("sessions.id"), index=True),  # None between tests.
    Column("patient_id", Integer, ForeignKey("patients.id"), index=True),
    Column("source", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("replayed", Boolean, nullable=False),
    Column("patient_group", Text, nullable=False),
    Column("time_s", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("remark", Text, nullable=False),
    Column("key", Text),  # From here on, None in a line that is about no one alarm.
    Column("text", Text),
    Column("priority", Integer),
    Column("value", Float),
    Column("limit", Float),
    Column("unit", Text),
    Column("detail", Text),
)

alarm_limits = Table(
    "alarm_limits",
    metadata,
    Column("patient_group", Text, primary_key=True),
    Column("changes", JSON, nullable=False),  # Only what differs from the defaults.
)

calibrations = Table(  # Triggers refuse to change or delete a row.
    "calibrations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("rig", Text, nullable=False, index=True),
    Column("target", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("test", Text, nullable=False),
    Column("session_id", Integer, ForeignKey("sessions.id"), index=True),
    Column("operator", Text, nullable=False),
    Column("at", DateTime, nullable=False),
    Column("expires_at", DateTime),
    Column("passed", Boolean, nullable=False),
    Column("reason", Text, nullable=False),
    Column("conditions", JSON, nullable=False),
    Column("measured", JSON, nullable=False),
    Column("corrections", JSON, nullable=False),
    Column("sensors", JSON, nullable=False),
    Column("instruments", JSON, nullable=False),
    sqlite_autoincrement=True,
)

boxes = Table(
    "boxes",
    metadata,
    Column("id", Integer, primary_key=True),  # A rig's highest is the box in use.
    Column("rig", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("volume_l", Float, nullable=False),
    UniqueConstraint("rig", "name"),
)

reports = Table(  # Triggers refuse to change or delete a row.
    "reports",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),  # The first of its visit.
    Column("at", DateTime, nullable=False),
    Column("software_version", Text, nullable=False),
    Column("patient", Text, nullable=False),
    Column("sessions", JSON, nullable=False),
    Column("left_out", JSON, nullable=False),
    Column("panel", JSON, nullable=False),
    Column("text", Text, nullable=False),
    Column("signed_by", Text),  # None for a draft.
    Column("reason", Text),  # Why it amends a signed one.
    sqlite_autoincrement=True,
)

signatures = Table(  # Triggers refuse to change or delete a row, here and in the next two.
    "signatures",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("result_id", Integer, ForeignKey("results.id"), nullable=False),
    Column("at", DateTime, nullable=False),
    Column("signed_by", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("reason", Text, nullable=False),  # Why it amends the one before.
    sqlite_autoincrement=True,
)

amendments = Table(  # Why a result was added to a session that had been signed.
    "amendments",
    metadata,
    Column("id", Integer, primary_key=True),
    _session_id(),
    Column("result_id", Integer, ForeignKey("results.id"), nullable=False),
    Column("amended_by", Text, nullable=False),
    Column("reason", Text, nullable=False),
    sqlite_autoincrement=True,
)

audit = Table(  # See `audit/chain.py`.
    "audit",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", Text, nullable=False),  # ISO 8601, since the hash is of these very characters.
    Column("operator", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("patient_id", Integer, index=True),  # No foreign keys: an entry outlives what it was about.
    Column("session_id", Integer, index=True),
    Column("reason", Text),  # These four are None once erased.
    Column("detail", Text),
    Column("salt", Text),
    Column("seals", Text),
    Column("words_digest", Text, nullable=False),
    Column("seals_digest", Text, nullable=False),
    Column("hash", Text, nullable=False),
)

audit_head = Table(  # One row: the newest entry again, so that it cannot go missing unseen.
    "audit_head",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("hash", Text, nullable=False),
)

operators = Table(
    "operators",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),
    Column("disabled", Boolean, nullable=False),
    Column("failures", Integer, nullable=False),  # Wrong passwords since the last right one.
    Column("failed_at", DateTime),
    sqlite_autoincrement=True,
)

policy = Table(
    "policy",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Float, nullable=False),
)
