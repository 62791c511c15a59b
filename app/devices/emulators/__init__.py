"""Instruments in software. Each speaks its model's bytes, and shares no code with the driver that it is to test."""
