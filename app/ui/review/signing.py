"""Under a result: whether it is signed, and the form that signs it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ...core.errors import EupneaError
from ...station.review import StoredSession
from ...storage.records import ResultEntry, when
from ...storage.store import Store
from ..controls import button, column, entry, label, panel, row, say
from ..words import tr, without_flags


class Signing(QWidget):
    signed = Signal(object)
    """The session, with its new signature."""

    def __init__(self, store: Store | None) -> None:
        """With no store, nothing can be signed."""
        super().__init__()
        self._store = store
        self._session: StoredSession | None = None
        self._drafts: dict[tuple[int, str | None], str] = {}
        """By session and operator, so that nobody is handed another's words to sign."""
        self._writing: tuple[int, str | None] | None = None
        self.words = label(kind="signed", wrap=True)
        """The signed interpretation. It may be long, so the page puts it where it can scroll."""
        self.state, self.problem = label(kind="small", wrap=True), label(kind="problem", wrap=True)
        self.begin = button("", self._begin)
        self.text = QPlainTextEdit(placeholderText=tr("Your interpretation"), tabChangesFocus=True)
        self.text.setAccessibleName(tr("Interpretation"))
        self.text.setFixedHeight(84)
        self.name = entry(tr("Signed by"), tr("Your name"))
        self.reason = entry(tr("Reason for the amendment"), tr("Why it is amended"))
        self.sign, self.later = button(tr("Sign"), self._sign, "primary"), button(tr("Later"), self.put_away)
        self._line = panel(row((self.state, 1), self.begin))
        self._form = panel(column(self.text, self.reason, row((self.name, 1), self.later, self.sign, gap=4), gap=4))
        self.setLayout(column(self.problem, self._line, self._form, gap=4))
        self.put_away()

    def show_result(self, session: StoredSession | None, shown: ResultEntry | None) -> None:
        """`shown` is None for an analysis that is not saved."""
        self.put_away()
        self._session = session
        self.setVisible(shown is not None)
        if session is None or shown is None:
            say(self.words, "")
            self.state.clear()
            return
        own = [one for one in reversed(session.signatures) if one.result_id == shown.id]
        parts = [
            f"{tr('Replaced: signed by {}, {}') if number else tr('Signed by {}, {}')}".format(
                one.signed_by, when(one.at)
            )
            + f"\n{one.text}"
            + ("\n" + tr("Amended: {}").format(one.reason) if one.reason else "")
            for number, one in enumerate(own)
        ]
        if shown.amendment:
            parts.append(tr("Analysed again by {}: {}").format(shown.amended_by, shown.amendment))
        say(self.words, "\n\n".join(parts))
        newest = shown.id == session.results[-1].id
        if own:
            self.state.setText(tr("Signed") if newest else tr("Signed, but there is a newer result"))
        else:
            changed = newest and session.changed
            self.state.setText(tr("Not signed. It has changed since the signature.") if changed else tr("Not signed"))
        self.begin.setText(tr("Amend…") if own else tr("Sign…"))
        self.begin.setVisible(newest and shown.result.status == "ok")

    def put_away(self) -> None:
        """What was typed comes back when the same operator signs the same session."""
        if self._writing is not None:
            self._drafts[self._writing] = self.text.toPlainText()
        self._writing = None
        self.text.setPlainText("")
        self.reason.clear()
        self._form.hide()
        self._line.show()
        say(self.problem, "")

    def forget(self, session_id: int) -> None:
        self._drafts = {key: text for key, text in self._drafts.items() if key[0] != session_id}

    def _begin(self) -> None:
        if (session := self._session) is None or self._store is None:
            return
        try:
            self._store.operators.require("sign")
        except EupneaError as error:
            say(self.problem, str(error))
            return
        operator = self._store.operators.signed_in
        self._writing = session.entry.id, operator
        self.text.setPlainText(
            self._drafts.get(self._writing) or (session.signatures[-1].text if session.signatures else "")
        )
        self.name.setText(operator or "")
        self.name.setReadOnly(bool(operator))
        self.reason.setVisible(bool(session.signatures))
        self._line.hide()
        self._form.show()
        self.text.setFocus()

    def _sign(self) -> None:
        if self._session is None or self._store is None:
            return
        try:
            session = self._session.sign(self._store, self.text.toPlainText(), self.name.text(), self.reason.text())
        except EupneaError as error:
            say(self.problem, without_flags(str(error)))
            return
        self.text.setPlainText("")
        self.signed.emit(session)
