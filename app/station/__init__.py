"""Runs sessions: joins a rig, a procedure and the store. No Qt."""
