"""Errors whose message is written for the user: what happened, and what to do."""


class EupneaError(Exception):
    """A wrong call or unusable input. It reaches the user as one line, never as a traceback."""


class Refusal(EupneaError):
    """The input is readable, but supports no valid result."""
