"""The buttons under a recording, and their keys: moving about in it, and excluding or adding a breath."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...core.breath import BreathRow
from ..controls import button, row, tip
from ..keys import hint
from ..words import tr
from . import edits
from .browser import Browser
from .event_editor import EventEditor

SHORTEST_S, LONGEST_S = 0.05, 60.0
"""Of an expiration that is added."""


class Toolbar(QWidget):
    edited = Signal(object)
    """Changes to the settings."""
    refused = Signal(str)

    def __init__(self, editor: EventEditor) -> None:
        """In a night it is events that are rejected and added, and the editor does that."""
        super().__init__()
        self._editor = editor
        self._browser: Browser | None = None
        self._settings: Mapping[str, Any] = {}
        self._chosen: BreathRow | None = None
        self.acts = {
            "earlier": self._on_browser(lambda browser: browser.pan(-0.8)),
            "later": self._on_browser(lambda browser: browser.pan(0.8)),
            "zoom-out": self._on_browser(lambda browser: browser.zoom(0.5)),
            "zoom-in": self._on_browser(lambda browser: browser.zoom(2)),
            "zoom-all": self._on_browser(Browser.zoom_all),
            "cursor": self._on_browser(self._other_cursor),
            "cursor-left": self._on_browser(lambda browser: browser.nudge_cursor(-1)),
            "cursor-right": self._on_browser(lambda browser: browser.nudge_cursor(1)),
            "exclude": self._on_browser(self._exclude),
            "add": self._on_browser(self._add),
        }
        signs = {"earlier": "‹", "later": "›", "zoom-out": "−", "zoom-in": "+"}
        texts = {**signs, "zoom-all": tr("All"), "cursor": "", "exclude": "", "add": ""}
        self.buttons = {name: button(text, self.acts[name]) for name, text in texts.items()}
        for name, one in self.buttons.items():
            one.setToolTip(tip(hint(name)))
            one.setAccessibleName(hint(name))
            if name in signs:
                one.setFixedWidth(44)
        self.all_channels = button(tr("All channels"), lambda: None)
        self.all_channels.setCheckable(True)
        *moving, exclude, add = self.buttons.values()
        self.setLayout(row(*moving, self.all_channels, None, exclude, editor.steps, add, gap=6))

    def work_on(self, browser: Browser | None, settings: Mapping[str, Any], chosen: BreathRow | None) -> None:
        """`settings` has every edit so far. It is empty where the session cannot be analysed again."""
        self._browser, self._settings, self._chosen = browser, settings, chosen
        night, words = browser is not None and browser.events is not None, tr("Exclude breath")
        if chosen is not None and edits.is_edited(settings, chosen):
            words = tr("Take back")
        elif chosen is not None and chosen.kind == "occlusion":
            words = tr("Accept trial") if edits.can_restore(settings, chosen) else tr("Reject trial")
        exclude, add = self.buttons["exclude"], self.buttons["add"]
        exclude.setText(words)
        exclude.setEnabled("exclude_s" in settings and chosen is not None)
        exclude.setVisible("exclude_s" in settings and not night)
        self._editor.steps.setVisible(night)
        add.setText(tr("Add event A to B") if night else tr("Add breath A to B"))
        add.setEnabled(bool(settings) if night else "exclude_s" in settings and "add_s" in settings)
        add.setVisible(add.isEnabledTo(self))
        self.buttons["cursor"].setText(tr("Cursor {}").format("AB"[browser.active if browser else 0]))

    def _on_browser(self, act: Callable[[Browser], None]) -> Callable[[], None]:
        return lambda: act(self._browser) if self._browser and self.isEnabled() else None

    def _other_cursor(self, browser: Browser) -> None:
        browser.take_cursor(1 - browser.active)
        self.work_on(browser, self._settings, self._chosen)

    def _exclude(self, browser: Browser) -> None:
        if browser.events is not None:
            self._editor.reject()
        elif self._chosen is not None and self.buttons["exclude"].isEnabled():
            self._edit(edits.toggled(self._settings, self._chosen))

    def _add(self, browser: Browser) -> None:
        if not self.buttons["add"].isEnabled():
            return
        if browser.events is not None:
            self._editor.add()
        elif SHORTEST_S <= abs(browser.cursors_s[1] - browser.cursors_s[0]) <= LONGEST_S:
            self._edit(edits.added(self._settings, *browser.cursors_s))
        else:
            self.refused.emit(tr("Put cursor A where the expiration starts, and B where it ends."))

    def _edit(self, changes: Mapping[str, Any]) -> None:
        """The next edit may come before this one has been analysed."""
        self._settings = {**self._settings, **changes}
        self.edited.emit(changes)
