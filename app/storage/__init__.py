"""The session store, and the readers of other recorders' files."""
