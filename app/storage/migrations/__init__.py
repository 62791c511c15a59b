"""Alembic migrations. A new one is a file in versions/, and an entry in `schema.REVISIONS`."""
