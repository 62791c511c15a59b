"""The strip that stands above the page while the window is locked. It is no dialog, and covers nothing."""

from PySide6.QtWidgets import QFrame

from ..controls import button, entry, label, row, secret, set_kind
from ..exchange.work import FileWork
from ..words import tr
from .access import Access, Roster

FIELD_PX = 190


class SignInBar(QFrame):
    def __init__(self, access: Access) -> None:
        super().__init__()
        self._access = access
        self.setProperty("kind", "card")
        self.words, self.background = label(wrap=True), FileWork(cancellable=False)
        self.name, self.password = entry(tr("Operator"), tr("Operator")), secret(tr("Password"))
        self.sign_in = button(tr("Sign in"), self._sign_in, "primary")
        for field in (self.name, self.password):
            field.setFixedWidth(FIELD_PX)
        self.name.returnPressed.connect(self.password.setFocus)
        self.password.returnPressed.connect(self._sign_in)
        self.background.failed.connect(self._refuse)
        layout = row((self.words, 1), self.background, self.name, self.password, self.sign_in)
        layout.setContentsMargins(14, 3, 4, 3)
        self.setLayout(layout)
        self.hide()

    def set_locked(self, locked: bool) -> None:
        self.name.clear()
        self.password.setText("")  # Unlike `clear`, it cannot be undone.
        self._say(tr("Locked. Names and records are hidden; the monitor, the alarms and Stop go on."))
        self.setVisible(locked)

    def ask(self, why: str = "") -> None:
        if why:
            self._say(why, "strong")
        (self.password if self.name.text() else self.name).setFocus()

    def _sign_in(self) -> None:
        operators, name, password = self._access.operators, self.name.text(), self.password.text()
        if self.background.busy:
            return
        if not name.strip() or not password:
            self._refuse(tr("Give your name and your password."))
            return

        def prove() -> Roster:
            roster = Roster.read(operators)  # First, so that nothing can fail once they are signed in.
            operators.sign_in(name, password)
            return roster

        self.password.setText("")
        self.background.run(tr("Checking"), prove, self._access.take)

    def _refuse(self, why: str) -> None:
        self._say(why, "problem")
        self.ask()

    def _say(self, words: str, kind: str = "") -> None:
        self.words.setText(words)
        set_kind(self.words, kind)
