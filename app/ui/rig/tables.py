"""The form of a rig's draft: its instruments, channels and actuators."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QWidget

from ...core.channels import ROLES
from ...core.display import Units
from ...core.errors import EupneaError
from ...core.rig import Airway
from ...core.settings import SettingSpec
from ...core.units import units_of
from ...station.rig_draft import PLACEHOLDER, Fields, RigDraft
from ...station.rigs import drivers
from ..controls import Chooser, button, column, empty, entry, label, panel, row, tip
from ..words import tr
from . import cells

OPTIONS, OPTION_PX = 4, 170
"""How many of an instrument's options stand in a line, and the width of each."""
CONDITIONS = (("Mass flow, at 20 °C", "standard"), ("Volume, at the room's air", "ambient"), ("Already BTPS", "btps"))
AIRWAYS = {"room": "Open to the room", "ventilator": "Joined to the ventilator", "untouched": "Not touched by the rig"}


class RigTables(QWidget):
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.draft = RigDraft()
        self._cards = column(gap=10)
        self._made: list[QWidget] = []
        self._offers: list[Callable[[], None]] = []
        self.setLayout(column(self._cards, None))

    def show_draft(self, draft: RigDraft) -> None:
        self.draft, self._made, self._offers = draft, [], []
        empty(self._cards)
        parts = (self._instruments, tr("INSTRUMENTS")), (self._channels, tr("CHANNELS"))
        for build, title in (*parts, (self._actuators, tr("ACTUATORS")), (self._room, tr("SAFE STATE AND ROOM"))):
            self._made.append(card := panel(column(label(title, "heading"), *build(), margin=12), "card"))
            self._cards.addWidget(card)
            card.show()

    def _change(self, change: Callable[..., object], *arguments: Any) -> None:
        """One that alters which fields there are. The focus comes back to the one that had it, if that is left."""
        had = focused.accessibleName() if (focused := self.focusWidget()) else ""
        try:
            change(*arguments)
        except EupneaError as error:
            self.refused.emit(str(error))
        else:
            self.show_draft(self.draft)
            kept = (one for card in self._made for one in card.findChildren(QWidget) if one.accessibleName() == had)
            (next(kept, self) if had else self).setFocus()

    def _remove(self, remove: Callable[[str], None], name: str) -> QWidget:
        made = button("✕", partial(self._change, remove, name))
        made.setAccessibleName(tr("Remove {}").format(name))
        made.setToolTip(tip(made.accessibleName()))
        return made

    def _adder(self, text: str, choices: list[tuple[str, str]], add: Callable[[str], object]) -> QLayout:
        made = cells.choice(text, choices, None, partial(self._change, add))
        made.setPlaceholderText(text)
        made.setFixedWidth(340)
        return row(made, None)

    def _instruments(self) -> list[QLayout]:
        lines = []
        for name, fields in self.draft.instruments.items():
            if fields.get("port", "").startswith(PLACEHOLDER):
                del fields["port"]
            driver = drivers()[fields["driver"]]
            title = column(label(name, "strong", wrap=True), label(tr(driver.title), "muted", wrap=True), gap=0)
            port = cells.text(tr("Port of {}").format(name), fields, "port", tr("Its port"))
            options = [self._option(name, fields.setdefault("options", {}), one) for one in driver.options.specs()]
            line = row((title, 2), (port, 3), self._remove(self.draft.remove_instrument, name))
            under = [row(*options[at : at + OPTIONS], None, gap=14) for at in range(0, len(options), OPTIONS)]
            lines.append(row(panel(column(line, *under, gap=4, margin=8), "card")))
        choices = [(tr(one.title), name) for name, one in drivers().items()]
        return [*lines, self._adder(tr("Add an instrument…"), choices, self.draft.add_instrument)]

    def _option(self, instrument: str, options: Fields, spec: SettingSpec) -> QLayout:
        name = f"{instrument}: {tr(spec.label)}"
        field: QWidget
        if spec.form in ("choice", "switch"):
            choices: list[tuple[str, Any]] = [(_named(one), one) for one in spec.choices]
            choices = choices or [(tr("No"), False), (tr("Yes"), True)]
            take = partial(self._change, cells.put, options, spec.name)
            field = cells.choice(name, choices, options.get(spec.name, spec.default), take)
        else:
            make = cells.text if spec.form == "text" else cells.number
            field = make(name, options, spec.name, "" if spec.default is None else str(spec.default))
            field.editingFinished.connect(self._offer_sources)
        field.setFixedWidth(OPTION_PX)
        field.setToolTip(tip(tr(spec.help)))
        unit = f" ({Units().name(spec.unit)})" * bool(spec.unit)
        return column(label(tr(spec.label) + unit, "muted"), field, gap=2)

    def _source(self, name: str, fields: Fields, key: str) -> Chooser:
        """Of an instrument's `reading` or `output`."""
        made = cells.choice(name, (), None, lambda pair: fields.update({"instrument": pair[0], key: pair[1]}))

        def offer() -> None:
            offered = [
                (instrument, own)
                for instrument, layout in self.draft.layouts().items()
                for own in (layout.readings if key == "reading" else layout.outputs)
            ]
            made.offer((": ".join(pair), pair) for pair in offered)
            made.show_value((fields.get("instrument"), fields.get(key)))

        offer()
        self._offers.append(offer)
        return made

    def _offer_sources(self) -> None:
        """An option may have changed what an instrument measures."""
        for offer in self._offers:
            offer()

    def _channels(self) -> list[QLayout]:
        draft, lines = self.draft, list[list[QWidget | None]]()
        for role, fields in draft.channels.items():
            title = tr(ROLES[role].label)
            units = [(tr("Its own"), None), *((Units().name(one), one) for one in units_of(role))]
            unit = cells.choice(f"{title}: {tr('unit')}", units, fields.get("unit"), partial(cells.put, fields, "unit"))
            marks = [
                cells.switch(f"{title}: {words}", role in draft.fields[names], partial(draft.mark, names, role))
                for names, words in (("guards", tr("guards")), ("needs_calibration", tr("must be calibrated")))
            ]
            lines.append(
                [
                    label(title, "strong", wrap=True),
                    self._source(f"{title}: {tr('reading')}", fields, "reading"),
                    cells.number(f"{title}: {tr('offset')}", fields, "offset", "0"),
                    cells.number(f"{title}: {tr('scale')}", fields, "scale", "1"),
                    unit if units_of(role) else None,
                    cells.number(f"{title}: {tr('delay')}", fields, "delay_s", "0"),
                    *marks,
                    self._remove(draft.remove_channel, role),
                ]
            )
            if role == "flow":
                choices, take = [(tr(text), key) for text, key in CONDITIONS], partial(cells.put, fields, "conditions")
                gas = cells.choice(tr("What the flow sensor measures"), choices, fields.get("conditions"), take)
                lines.append([label(tr("It measures"), "muted"), gas])
        headings = ("Role", "Reading", "Offset", "Scale", "Unit", "Delay (s)", "Guards", "Calibrate")
        words = tr(
            "Value = (reading − offset) × scale. Guards: no test may move anything while that signal is silent. "
            "Calibrate: tests wait for its first calibration."
        )
        roles = [(tr(one.label), role) for role, one in ROLES.items() if role not in draft.channels]
        return [
            row(label(words, "muted", wrap=True)),
            cells.grid([tr(one) for one in headings], lines, (4, 7, 0, 0, 4)),
            self._adder(tr("Add a channel…"), roles, draft.add_channel),
        ]

    def _actuators(self) -> list[QLayout]:
        draft = self.draft
        lines = [
            (
                label(name, "strong", wrap=True),
                cells.text(f"{name}: {tr('label')}", fields, "label", name),
                self._source(f"{name}: {tr('output')}", fields, "output"),
                cells.switch(
                    f"{name}: {tr('airway')}", fields.get("airway", True), partial(cells.put, fields, "airway")
                ),
                cells.number(f"{name}: {tr('time limit')}", fields, "longest_s"),
                cells.number(f"{name}: {tr('safe value')}", draft.fields["safe"], name),
                self._remove(draft.remove_actuator, name),
            )
            for name, fields in draft.actuators.items()
        ]
        headings = ("Name", "Label", "Output", "Airway", "Limit (s)", "Safe")
        words = tr(
            "A valve that can shut the airway needs a time limit. Interlocks, a pump's or a heater's feedback and a "
            "flow generator's shut-off valve come from the example, and are changed in the rig's file."
        )
        name = entry(tr("A new actuator's name"), tr("A new actuator's name"))
        name.setFixedWidth(220)
        add = button(tr("Add"), lambda: self._change(draft.add_actuator, name.text()))
        name.returnPressed.connect(add.click)
        return [
            row(label(words, "muted", wrap=True)),
            cells.grid([tr(one) for one in headings], lines, (2, 4, 4)),
            row(name, add, None),
        ]

    def _room(self) -> list[QLayout]:
        safe, room = self.draft.fields["safe"], self.draft.fields["room"]
        choices = [(tr(AIRWAYS[one]), one) for one in get_args(Airway)]
        words = tr("With no power, the airway is")
        airway = cells.choice(words, choices, safe["airway"], partial(cells.put, safe, "airway"))
        airway.setFixedWidth(260)
        air = (("Barometer (mmHg)", "barometric_mmhg", "760"), ("Temperature (°C)", "temperature_c", "22"))
        fields: list[QWidget] = []
        for text, key, default in (*air, ("Humidity (%)", "humidity_percent", "50")):
            fields += [label(tr(text)), cells.number(tr(text), room, key, default)]
        return [row(label(words), airway, None), row(*fields, None, gap=12)]


def _named(choice: object) -> str:
    return tr(ROLES[choice].label) if isinstance(choice, str) and choice in ROLES else str(choice)
