"""One table of the window's actions, their keys and their help."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from .words import tr

KEYS = {
    "stop": ("Esc", tr("Stop the test and make the rig safe")),
    "start": ("F5", tr("Start the test")),
    "answer": ("F6", tr("Go to the prompt's buttons")),
    "alarms": ("F7", tr("Show all alarms, their limits and their log")),
    "pause": ("F8", tr("Pause the alarm sound for 2 minutes, or bring it back")),
    "acknowledge": ("F9", tr("Acknowledge the alarms that are over")),
    "lock": ("Ctrl+L", tr("Lock the window, so that another operator can sign in")),
    "open": ("Ctrl+O", tr("Open a recording")),
    "find": ("Ctrl+F", tr("Find a session")),
    "live": ("Ctrl+1", tr("Live")),
    "patients": ("Ctrl+2", tr("Patients")),
    "review": ("Ctrl+3", tr("Review")),
    "settings": ("Ctrl+4", tr("Settings")),
    "calibration": ("Ctrl+5", tr("Calibration")),
    "rig": ("Ctrl+6", tr("Rig")),
    "beds": ("Ctrl+7", tr("Beds")),
    "keys": ("F1", tr("Show these keys")),
    "quit": ("Ctrl+Q", tr("Quit")),
    "zoom-in": ("Ctrl+Up", tr("Review: zoom in")),
    "zoom-out": ("Ctrl+Down", tr("Review: zoom out")),
    "zoom-all": ("Ctrl+0", tr("Review: show the whole recording")),
    "earlier": ("Alt+Left", tr("Review: go back")),
    "later": ("Alt+Right", tr("Review: go on")),
    "cursor": ("Ctrl+K", tr("Review: take the other cursor")),
    "cursor-left": ("Alt+,", tr("Review: move the cursor back")),
    "cursor-right": ("Alt+.", tr("Review: move the cursor on")),
    "exclude": ("Ctrl+E", tr("Review: exclude the chosen breath, or take it back")),
    "add": ("Ctrl+B", tr("Review: add an expiration between the cursors")),
    "save": ("Ctrl+S", tr("Review: save the changes as a new result")),
    "previous-event": ("Alt+P", tr("Review: go to the event before")),
    "next-event": ("Alt+N", tr("Review: go to the next event")),
    "accept": ("Ctrl+Return", tr("Review: accept the chosen event, or take that back")),
    "retype": ("Ctrl+T", tr("Review: give the chosen event the next kind")),
    "move": ("Ctrl+M", tr("Review: move the chosen event to between the cursors")),
}
_ONCE = ("pause", "exclude", "accept", "retype", "move")
"""Held down, these would undo themselves or run on."""


def bind(widget: QWidget, handlers: Mapping[str, Callable[[], object]]) -> None:
    """The keys work while `widget` is in sight."""
    for name, handler in handlers.items():
        shortcut = QShortcut(QKeySequence(KEYS[name][0]), widget)
        shortcut.setAutoRepeat(name not in _ONCE)
        shortcut.activated.connect(handler)


def hint(name: str) -> str:
    key, text = KEYS[name]
    return f"{text} ({key})"
