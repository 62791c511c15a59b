"""What the connected rig needs and how each stands, beside the calibration of the one that is chosen."""

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QTabWidget

from ...core.box import BOX
from ...core.calibration import VERDICT
from ...core.result import Result
from ...core.rig import Health
from ...station.calibration_targets import instruments_of
from ...station.calibrations import Standing, standings
from ...station.catalogue import catalogue
from ...station.control_chart import out_of_control
from ...station.messages import Connected, Start, Update
from ...station.rigs import examples
from ...station.sources import Emulated, Virtual, starting_values
from ...storage.store import Store
from ..controls import Chooser, button, column, label, panel, row
from ..look import Look
from ..words import tr
from .boxes import BoxesTab
from .form import CalibrationForm
from .history import History
from .progress import Progress
from .verdict import Verdict

LIST_PX, LINE_PX = 290, 62
HISTORY_TAB, BOXES_TAB = 1, 2
REFRESH_MS = 30_000
"""A calibration can expire while the page is in sight."""


class CalibrationPage(QStackedWidget):
    source_chosen = Signal(object)
    start_asked = Signal(object)

    def __init__(self, look: Look, store: Store) -> None:
        super().__init__()
        self._look, self._store, self._testing = look, store, False
        self._connected: Connected | None = None
        self._health: tuple[Health, ...] = ()
        self.standings: list[Standing] = []
        self._formed: object = None
        """Whose form is in place, so that a refresh does not wipe what is being typed."""

        self.why_not = label(kind="title", wrap=True)
        self.rigs = Chooser(tr("Emulated rig"), ((tr(one.name), Emulated(one.file)) for one in examples()))
        self.rigs.show_value(Emulated("sampler"))
        self.rigs.setFixedWidth(300)
        self.practise = button(tr("Practise on it"), lambda: self.source_chosen.emit(self.rigs.value()), "primary")
        offer = tr("Connect to your own rig on the Rig page, or practise on an emulated one, which acts each step out.")
        offered = column(self.why_not, label(offer, wrap=True), row(self.rigs, self.practise, None), None, margin=24)
        self.addWidget(panel(offered, "card"))

        self._rig, self.targets = label(kind="strong", wrap=True), QListWidget()
        self.targets.setWordWrap(True)
        self.targets.setIconSize(QSize(22, 22))
        self.targets.setAccessibleName(tr("What to calibrate"))
        self.targets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.targets.currentRowChanged.connect(self._show_form)
        practice = tr("An emulated rig acts each step out. Its Speed and Faults, and the other rigs, are on Live.")
        self._practice = label(practice, "muted", wrap=True)
        side = panel(column(self._rig, (self.targets, 1), self._practice, margin=10), "card")
        side.setFixedWidth(LIST_PX)
        self.form, self.progress, self.verdict = CalibrationForm(), Progress(look), Verdict(look)
        self.history, self._steps, self.tabs = History(look), QStackedWidget(), QTabWidget()
        for step in (self.form, self.progress, self.verdict):
            self._steps.addWidget(step)
        self.boxes = BoxesTab(store)
        for part, title in ((self._steps, tr("Calibrate")), (self.history, tr("History")), (self.boxes, tr("Boxes"))):
            layout = column(part)
            layout.setContentsMargins(0, 10, 0, 0)
            self.tabs.addTab(panel(layout), title)
        self.addWidget(panel(row(side, (panel(column(self.tabs, margin=10), "card"), 1))))
        self.form.start_pressed.connect(self.start)
        self.boxes.changed.connect(self._connect_again)
        self.verdict.done_pressed.connect(self._show_form)
        self.verdict.done_pressed.connect(self.targets.setFocus)
        timer = QTimer(self, interval=REFRESH_MS)
        timer.timeout.connect(lambda: self._refresh() if self.isVisible() else None)
        timer.start()
        self._refresh()

    @property
    def chosen(self) -> Standing | None:
        line = self.targets.currentRow()
        return self.standings[line] if 0 <= line < len(self.standings) else None

    def set_look(self, look: Look) -> None:
        self._look = look
        self._list()

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        for widget in (self.form, self.practise, self.rigs, self.boxes):
            widget.setEnabled(not testing)
        self.targets.setEnabled(not testing)

    def set_locked(self, locked: bool) -> None:
        if locked:
            self.tabs.setCurrentIndex(0)
        for tab in (HISTORY_TAB, BOXES_TAB):
            self.tabs.setTabEnabled(tab, not locked)
        self.form.set_operator("" if locked else self._store.operators.signed_in or "")

    def connect_to(self, report: Connected | None) -> None:
        same = report is not None and self._connected is not None and report.source == self._connected.source
        self._connected, self._health = report, self._health if same else ()
        self._refresh()
        if report is not None and self.runs(report.test):
            self.progress.begin(tr(self.chosen.label) if self.chosen else "")
            self._steps.setCurrentWidget(self.progress)
            self.tabs.setCurrentIndex(0)
        elif not same or self._steps.currentWidget() is self.progress:
            self._show_form()

    def feed(self, update: Update) -> None:
        before, self._health = self._health, update.health or self._health
        if instruments_of(before) != instruments_of(self._health):
            self._refresh()
        if update.figure is not None and self._steps.currentWidget() is self.progress:
            self.progress.show_figure(update.figure)
        if update.checks:
            self.progress.show_checks(update.checks)

    def show_result(self, result: Result) -> None:
        self._refresh()
        if (chosen := self.chosen) is not None:
            judged = chosen.target if VERDICT in result.findings else None
            unusual = out_of_control(chosen.history, judged) if judged else ""
            self.verdict.show_result(result, tr(chosen.label), tr(chosen.why), unusual)
            self._steps.setCurrentWidget(self.verdict)
            self.tabs.setCurrentIndex(0)
            if self.isVisible():
                self.verdict.done.setFocus()

    def start(self) -> None:
        chosen = self.chosen
        if self._testing or not self.form.isVisible() or self._connected is None or not (chosen and chosen.test):
            return
        if (settings := self.form.settings()) is not None:
            self.start_asked.emit(Start(chosen.test, self._connected.source, settings))

    @staticmethod
    def runs(test: str | None) -> bool:
        return any(plugin.name == test for plugin in catalogue().calibrations)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _connect_again(self) -> None:
        """The station takes up another box, or another volume, when it connects."""
        if self._connected is not None:
            self.source_chosen.emit(self._connected.source)

    def _refresh(self) -> None:
        report, before = self._connected, self.standings
        self.standings = standings(self._store, report.rig, self._health) if report else []
        self.setCurrentIndex(1 if self.standings else 0)
        if report is None:
            self.why_not.setText(tr("No rig is connected."))
        elif report.rig.sensors:
            self.why_not.setText(tr("{} has no sensor that can be calibrated here.").format(report.rig.name))
        elif isinstance(report.source, Virtual):
            self.why_not.setText(tr("The virtual patient has no instruments, so there is nothing to calibrate."))
        else:
            self.why_not.setText(tr("A recording keeps the calibration that it was made with."))
        self._rig.setText(report.rig.name if report else "")
        self._practice.setVisible(report is not None and isinstance(report.source, Emulated))
        box = next((one.name for one in self.standings if one.name.partition(" ")[0] == BOX), "")
        if self.tabs.isTabVisible(BOXES_TAB) != bool(box):  # Told twice while out of sight, Qt never lays the tab out.
            self.tabs.setTabVisible(BOXES_TAB, bool(box))
        self.boxes.show_rig(report.rig if report and box else None)
        if self.standings != before:
            # A box's calibration does the others too, so a box that has just come into use is the one to offer.
            new_box = box and box not in (one.name for one in before)
            self._list(box if new_box or not before else before[self.targets.currentRow()].name)

    def _list(self, keep: str | None = None) -> None:
        keep = self.chosen.name if keep is None and self.chosen else keep
        self.targets.blockSignals(True)
        self.targets.clear()
        for one in self.standings:
            sign = {"valid": ("accepted", "good"), "failed": ("rejected", "rejected")}.get(one.state)
            picture = self._look.theme.icon(
                *sign or (("warning", "caution") if one.required else ("calibration", "muted"))
            )
            icon = QIcon(picture)
            icon.addPixmap(picture, QIcon.Mode.Selected)
            why = tr(one.why[0].upper() + one.why[1:]) + ("" if one.required else tr("; optional"))
            item = QListWidgetItem(icon, f"{tr(one.label)}\n{why}")
            if len(why) < 32:  # A longer one is left to wrap.
                item.setSizeHint(QSize(0, LINE_PX))
            self.targets.addItem(item)
        names = [one.name for one in self.standings]
        self.targets.setCurrentRow(names.index(keep) if keep in names else 0)
        self.targets.blockSignals(False)
        self._follow_choice()

    def _follow_choice(self) -> None:
        if (chosen := self.chosen) is None or self._connected is None:
            return
        self.history.show_standing(chosen)
        if (formed := (self._connected.source, chosen.name, chosen.target, chosen.obstacle)) != self._formed:
            self._formed = formed
            self.form.show_standing(chosen, starting_values(self._connected.source, None, self._store))

    def _show_form(self) -> None:
        self._follow_choice()
        self._steps.setCurrentWidget(self.form)
