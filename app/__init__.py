"""Eupnea, a respiratory workstation. docs/architecture.md is the map of this package."""

__version__ = "0.1.0"
