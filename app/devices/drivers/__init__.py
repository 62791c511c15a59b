"""One file an instrument. Each is bytes in and events out, with no port and no clock: see `contract.py`."""
