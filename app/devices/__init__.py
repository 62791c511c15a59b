"""Rigs, the device thread and the safety supervisor."""
