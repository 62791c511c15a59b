"""The alarms in the window: what is shown and what is heard. The station decides which stand."""
