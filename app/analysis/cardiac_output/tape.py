"""The signals that a running test remembers."""

from ..tape import Tape as Tape

ROLES = ("co2", "o2", "flow", "fresh_gas_flow", "reservoir_pressure", "airway_pressure", "spo2", "heart_rate")
