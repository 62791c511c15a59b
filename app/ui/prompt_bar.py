"""The one place where the workstation speaks to the operator. It is in sight on every page."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QProgressBar, QPushButton, QWidget

from ..core.procedure import Prompt, Step
from .controls import button, column, empty, label, panel, row, say, set_kind, tip
from .keys import KEYS, hint
from .look import Look
from .words import tr, without_flags

HEIGHT_PX = 80
BUTTON_PX = 110


class PromptBar(QWidget):
    """On the right the step or a question; on the left, beside it, whatever is wrong. Neither hides the other."""

    answered = Signal(str, str)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._sign = QLabel(scaledContents=True)
        self._sign.setFixedSize(34, 34)
        self.advice, self._advice_detail = label(kind="title", wrap=True), label(kind="small", wrap=True)
        words = column(None, self.advice, self._advice_detail, None, gap=1)
        self._advice_box = panel(row(self._sign, (words, 1), gap=14), "advice")

        self.text, self._detail = label(kind="title", wrap=True), label(kind="small", wrap=True)
        self._progress = QProgressBar(maximum=1000, textVisible=False)
        self._buttons = row()
        self.buttons: list[QPushButton] = []
        words = column(None, self.text, self._detail, self._progress, None, gap=4)
        self._key = label(KEYS["answer"][0], "muted")
        self._key.setToolTip(tip(hint("answer")))
        self._main_box = panel(row((words, 1), self._key, self._buttons, gap=12), "card")
        for box in (self._advice_box, self._main_box):
            box.setContentsMargins(16, 4, 16, 4)
        self.setLayout(row((self._advice_box, 1), (self._main_box, 2)))
        self.setMinimumHeight(HEIGHT_PX)

        self._step, self._remark = Step(""), ""
        self._prompts: Sequence[Prompt] = ()
        self._notice: tuple[str, str, Callable[[], None] | None] | None = None
        self._topic = ""
        self._offered: object = None
        self._key.hide()
        self.set_look(look)
        self._draw()

    def set_look(self, look: Look) -> None:
        self._sign.setPixmap(look.theme.icon("warning", "caution"))

    def show_state(self, step: Step, prompts: Sequence[Prompt] = (), remark: str = "") -> None:
        if (step, prompts, remark) != (self._step, self._prompts, self._remark):
            self._step, self._prompts, self._remark = step, prompts, remark
            self._draw()

    def notify(self, text: str, remedy: str = "", act: Callable[[], None] | None = None, topic: str = "") -> None:
        """It stays until its button is pressed, or `dismiss` is called."""
        self._notice = without_flags(text), remedy or tr("OK"), act
        self._topic = topic
        self._draw()

    def dismiss(self, topic: str | None = None) -> None:
        """With a topic, a notice about anything else stays."""
        if topic in (None, self._topic):
            self._notice = None
            self._draw()

    def dismiss_all_but(self, topic: str) -> None:
        if topic != self._topic:
            self.dismiss()

    def focus_buttons(self) -> None:
        if self.buttons:
            self.buttons[0].setFocus()

    def _draw(self) -> None:
        advice = [prompt for prompt in self._prompts if not prompt.choices]
        self._advice_box.setVisible(bool(advice))
        self.advice.setText(tr(advice[-1].text) if advice else "")
        others = [tr(prompt.text) for prompt in advice[:-1]]
        say(self._advice_detail, ". ".join(others) or (tr(advice[-1].detail) if advice else ""))

        question = next((prompt for prompt in self._prompts if prompt.choices and not prompt.optional), None)
        option = None if self._notice else next((prompt for prompt in self._prompts if prompt.optional), None)
        progress = None if question or self._notice else self._step.progress
        self._progress.setVisible(progress is not None)
        self._progress.setValue(round(1000 * (progress or 0.0)))
        set_kind(self._main_box, "question" if question else "advice" if self._notice else "card")
        text = tr(question.text) if question else self._notice[0] if self._notice else tr(self._step.text)
        set_kind(self.text, "title" if len(text) < 110 else "strong")
        self.text.setText(text)
        remark = "" if self._notice else self._remark
        say(self._detail, tr(question.detail) if question else tr(option.text) if option else remark)
        asked = question or option
        offered = (asked.key, asked.choices) if asked else self._notice
        if offered != self._offered:
            self._offered = offered
            self._offer(asked)

    def _offer(self, question: Prompt | None) -> None:
        empty(self._buttons)
        if question:
            self.buttons = [self._choice(question, number) for number in range(len(question.choices))]
        else:
            self.buttons = [button(self._notice[1], self._take_notice)] if self._notice else []
        self._key.setVisible(bool(self.buttons))
        for one in self.buttons:
            one.setMinimumWidth(max(BUTTON_PX, one.sizeHint().width() + 12))
            one.setFixedHeight(48)
            self._buttons.addWidget(one)
            one.show()  # Now, since a hidden one cannot take the focus.

    def _choice(self, question: Prompt, number: int) -> QPushButton:
        choice = question.choices[number]
        kind = "" if number or question.optional else "primary"
        return button(tr(choice.label), lambda: self.answered.emit(question.key, choice.key), kind)

    def _take_notice(self) -> None:
        act = self._notice[2] if self._notice else None
        self.dismiss()
        if act is not None:
            act()
