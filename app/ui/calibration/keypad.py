"""A keyboard on the screen, for a bench that has no other."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from ..controls import button, column, row
from ..words import tr

LETTERS = ("qwertyuiop", "asdfghjkl'", "zxcvbnm/")
FIGURES = ("789", "456", "123", "0.-")


class Keypad(QWidget):
    """Its keys never take the focus, so they type into the field that has it."""

    def __init__(self) -> None:
        super().__init__()
        self.field: QLineEdit | None = None
        self.keys: dict[str, QPushButton] = {}
        self._shift = self._key("shift", tr("Shift"))
        self._shift.setCheckable(True)
        rows = [[self._key(letter) for letter in letters] for letters in LETTERS]
        rows[-1].insert(0, self._shift)
        last = row((self._key("clear", tr("Clear")), 1), (self._key(" ", tr("Space")), 3), gap=5)
        last.addWidget(self._key("erase", tr("Erase")), 1)
        letters = column(*(row(*keys, gap=5) for keys in rows), last, gap=5)
        figures = column(*(row(*map(self._key, keys), gap=5) for keys in FIGURES), gap=5)
        self.setLayout(row((letters, 10), (figures, 3), gap=24))

    def serve(self, field: QWidget) -> None:
        """Type into it once it has had the focus, in place of what it holds."""
        field.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self.field = watched if isinstance(watched, QLineEdit) else None
            if self.field is not None:  # After the touch that gave it the focus has placed the cursor.
                QTimer.singleShot(0, self.field, self.field.selectAll)
        return False

    def _key(self, name: str, text: str = "") -> QPushButton:
        made = self.keys[name] = button(text or name, partial(self._press, name))
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        made.setMinimumWidth(40)
        return made

    def _press(self, name: str) -> None:
        if self.field is None or name == "shift":
            return
        if name == "clear":
            self.field.selectAll()
        if name in ("clear", "erase"):
            self.field.backspace()
            return
        # A name's words begin with capitals, and Shift gives the other case.
        before = self.field.text()[: self.field.selectionStart() if self.field.hasSelectedText() else None]
        capital = (before[-1:] in ("", " ")) != self._shift.isChecked()
        self.field.insert(name.upper() if capital else name)
        self._shift.setChecked(False)
