"""The Operators tab of Settings: who there is, their roles and passwords, and the idle lock."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from ...storage.operators import LONGEST_IDLE_MIN, LONGEST_NAME, SHORTEST_PASSWORD, Operator
from ...storage.rights import ROLES
from ..controls import Chooser, Listing, button, column, entry, label, panel, row, scrolled, secret, set_kind
from ..exchange.work import FileWork
from ..words import as_words, tr, typed_number, without_flags
from .access import Access, Roster

FIRST = (
    "There are no operators, so anyone at this computer may do everything. The first one is an administrator. From "
    "then on, records need a sign-in, here and on the command line. Only an administrator can reset a password, so "
    "add a second. Nothing is encrypted: use disk encryption too."
)
ABOUT_ROLES = (
    "Every role records and sees the records. A clinician also signs, and reads the trail. A technician backs up. An "
    "administrator backs up, restores, erases, reads the trail and changes operators, but does not sign."
)


class OperatorsTab(QWidget):
    def __init__(self, access: Access) -> None:
        super().__init__()
        self._access, self._operators = access, access.operators
        self._listed: tuple[Operator, ...] = ()
        self.remark, self.background = label(wrap=True), FileWork(cancellable=False)
        self.remark.setMinimumHeight(20)
        self._about = label(wrap=True)
        self.listing = Listing(tr("Operators"), (tr("NAME"), tr("ROLE"), tr("STATE")))
        self.listing.itemSelectionChanged.connect(self._show_chosen)
        self._changing, self._idle = self._make_changing(), self._make_idle()
        self._adding, self._own = self._make_adding(), self._make_own()
        left = column(self._about, (self.listing, 1), self._changing, None, margin=12)
        left.setStretch(1, 1000)
        right = scrolled(panel(column(self._adding, self._own, self._idle, None)))
        cards = row((panel(left, "card"), 1), (right, 1), gap=10)
        self.setLayout(column(row((self.remark, 1), self.background), (cards, 1), gap=4))
        self.setContentsMargins(0, 4, 0, 0)
        self.background.failed.connect(lambda why: self._say(without_flags(why), "problem"))
        access.changed.connect(self._show)
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        self._forget_passwords()
        self._say("")

    def _make_changing(self) -> QWidget:
        self._whom, self.role = label(kind="heading", wrap=True), _roles()
        self.reason = entry(tr("Reason"), tr("Reason, for the audit trail (optional)"))
        self.set_role, self.disable = button(tr("Change role"), self._set_role), button("", self._switch)
        self.reset_to, self.reset = _twice(tr("New password")), button(tr("Reset password"), self._reset)
        self._chain(self.reset, *self.reset_to)
        roles = row((self.role, 1), self.set_role, self.disable)
        return panel(column(self._whom, self.reason, roles, row(*self.reset_to, self.reset)))

    def _make_adding(self) -> QWidget:
        self.new_name, self.new_role = entry(tr("Name"), tr("Name, as it is to stand under a signature")), _roles()
        self.new_name.setMaxLength(LONGEST_NAME)
        self.new_role.setFixedWidth(160)
        self.new_password, self.add = _twice(tr("Password")), button(tr("Add"), self._add, "primary")
        self._chain(self.add, self.new_name, *self.new_password)
        self._add_title = label(kind="heading")
        rule = label(tr("A password has at least {} characters.").format(SHORTEST_PASSWORD), "muted")
        lines = (row((self.new_name, 1), self.new_role), row(*self.new_password, self.add), rule)
        return panel(column(self._add_title, *lines, margin=12), "card")

    def _make_own(self) -> QWidget:
        self.old, self.own_password = secret(tr("Present password")), _twice(tr("New password"))
        self.change = button(tr("Change"), self._change_own)
        self._chain(self.change, self.old, *self.own_password)
        lines = (self.old, row(*self.own_password, self.change))
        return panel(column(label(tr("YOUR OWN PASSWORD"), "heading"), *lines, margin=12), "card")

    def _make_idle(self) -> QWidget:
        self.minutes, self.set_idle = entry(tr("Idle lock, in minutes")), button(tr("Set"), self._set_idle)
        self.minutes.setFixedWidth(70)
        self._chain(self.set_idle, self.minutes)
        words = label(tr("minutes: 1 to {}, or 0 for never").format(LONGEST_IDLE_MIN), wrap=True)
        line = row(self.minutes, (words, 1), self.set_idle)
        return panel(column(label(tr("LOCK WHEN IDLE FOR"), "heading"), line, margin=12), "card")

    def _chain(self, last: QPushButton, *fields: QLineEdit) -> None:
        """Enter goes on to the next field, and then presses the button. Typing takes an older outcome away."""
        for field, following in pairwise(fields):
            field.returnPressed.connect(following.setFocus)
        fields[-1].returnPressed.connect(last.click)
        for field in fields:
            field.textEdited.connect(lambda: self.remark.setText(""))

    @property
    def _chosen(self) -> Operator | None:
        line = self.listing.currentRow()
        return self._listed[line] if 0 <= line < len(self._listed) else None

    def _show(self) -> None:
        access, was = self._access, self._chosen
        first, refusal = not access.roster.operators, access.why_not("operators")
        self._listed = () if access.locked else access.roster.operators
        self.listing.fill(
            (one.name, as_words(one.role), tr("Disabled") * one.disabled or tr("Signed in") * (one == access.operator))
            for one in self._listed
        )
        self.listing.selectRow(next((n for n, one in enumerate(self._listed) if was and one.name == was.name), 0))
        self.listing.setVisible(bool(self._listed))
        self._about.setText(tr(FIRST) if first else refusal or tr(ABOUT_ROLES))
        self._add_title.setText(tr("ADD THE FIRST ADMINISTRATOR") if first else tr("ADD AN OPERATOR"))
        self.new_role.show_value("administrator" if first else "technician")
        self.new_role.setEnabled(not first)
        self.minutes.setText(f"{access.roster.idle_lock_min:g}")
        self._changing.setVisible(not first and not refusal)
        self._adding.setVisible(not refusal)
        self._idle.setEnabled(not refusal)
        for card in (self._own, self._idle):
            card.setVisible(access.operator is not None)
        if access.locked:
            self._forget_passwords()
            self.new_name.clear()
            self.reason.clear()
            self._say("")
        self._show_chosen()

    def _show_chosen(self) -> None:
        one = self._chosen
        self._changing.setEnabled(one is not None)
        self._whom.setText(tr("CHANGE {}").format(one.name) if one else "")
        self.role.show_value(one.role if one else None)
        self.disable.setText(tr("Enable") if one and one.disabled else tr("Disable"))

    def _add(self) -> None:
        if (password := self._agreed(self.new_password)) is not None:
            name = self.new_name.text()
            add = partial(self._operators.add, name, self.new_role.value(), password)
            self._run(add, tr("{} was added.").format(name), self.new_name)

    def _set_role(self) -> None:
        if one := self._chosen:
            change = partial(self._operators.set_role, one.name, self.role.value(), self.reason.text())
            self._run(change, tr("{} now has the role {}.").format(one.name, tr(self.role.value())), self.reason)

    def _switch(self) -> None:
        if one := self._chosen:
            switch = self._operators.enable if one.disabled else self._operators.disable
            words = tr("{} can sign in again.") if one.disabled else tr("{} can no longer sign in.")
            self._run(partial(switch, one.name, self.reason.text()), words.format(one.name), self.reason)

    def _reset(self) -> None:
        if (one := self._chosen) and (password := self._agreed(self.reset_to)) is not None:
            reset = partial(self._operators.reset_password, one.name, password, self.reason.text())
            self._run(reset, tr("{} has a new password.").format(one.name), self.reason)

    def _change_own(self) -> None:
        if (name := self._access.name) and (password := self._agreed(self.own_password)) is not None:
            change = partial(self._operators.change_password, name, self.old.text(), password)
            self._run(change, tr("Your password was changed."), self.old)

    def _set_idle(self) -> None:
        try:
            minutes = float(typed_number(self.minutes.text()))
        except ValueError:
            self._say(tr("Give the idle time as a number of minutes."), "problem")
            return
        words = tr("The window locks after {:g} min.").format(minutes) if minutes else tr("The idle lock is off.")
        self._run(partial(self._operators.set_idle_lock_min, minutes), words)

    def _agreed(self, fields: tuple[QLineEdit, QLineEdit]) -> str | None:
        if fields[0].text() == fields[1].text():
            return fields[0].text()
        self._say(tr("The two passwords differ. Nothing was changed."), "problem")
        return None

    def _run(self, change: Callable[[], object], words: str, *used: QLineEdit) -> None:
        def work() -> Roster:
            change()
            return Roster.read(self._operators)

        def done(roster: Roster) -> None:
            for field in used:
                field.clear()
            self._forget_passwords()
            self._access.take(roster)
            self._say("" if self._access.locked else words, "strong")

        if not self.background.busy:
            self._say("")
            self.background.run(tr("Saving"), work, done)

    def _forget_passwords(self) -> None:
        for field in (self.old, *self.own_password, *self.new_password, *self.reset_to):
            field.setText("")

    def _say(self, words: str, kind: str = "") -> None:
        self.remark.setText(words)  # It keeps its line when it is empty, so that no field moves under the hand.
        set_kind(self.remark, kind)


def _roles() -> Chooser:
    return Chooser(tr("Role"), ((as_words(role), role) for role in ROLES))


def _twice(name: str) -> tuple[QLineEdit, QLineEdit]:
    return secret(name), secret(tr("The same again"))
