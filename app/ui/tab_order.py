"""Tab follows the layout. Qt's own order is that in which widgets were made, and results and prompts are made late."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QTabWidget, QWidget


def move_focus(window: QWidget, *, forward: bool) -> bool:
    """False if there is nowhere to go."""
    if (now := window.focusWidget()) is not None and not _in_reach(now):
        return _park_focus(now)
    order = list(_in_order(window))[:: 1 if forward else -1]
    after = order.index(now) + 1 if now in order else 0
    if (target := next(filter(is_stop, (*order[after:], *order[:after])), None)) is None:
        return False
    target.setFocus(Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason)
    for around in _around(target):
        if isinstance(around, QScrollArea):
            around.ensureWidgetVisible(target)
    return True


def is_stop(widget: QWidget) -> bool:
    if isinstance(widget, QScrollArea) and not widget.verticalScrollBar().maximum():
        return False  # The keys would do nothing there.
    by_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus
    return bool(by_tab) and widget.isEnabled() and widget.focusProxy() is None


def _park_focus(lost: QWidget) -> bool:
    """From a control that has gone, to the panel that held it: the next key must not press whatever came next."""
    panels = (one for one in _around(lost) if _in_reach(one) and one.focusProxy() is None and not is_stop(one))
    if (panel := next(panels, None)) is not None:
        panel.setFocus()
    return panel is not None


def _in_reach(widget: QWidget) -> bool:
    return widget.isVisible() and widget.isEnabled()


def _around(widget: QWidget) -> Iterator[QWidget]:
    if (parent := widget.parentWidget()) is not None:
        yield parent
        yield from _around(parent)


def _in_order(widget: QWidget) -> Iterator[QWidget]:
    """It, and all that is in sight within it."""
    yield widget
    placed = [widget.tabBar()] if isinstance(widget, QTabWidget) else list(_laid_out(widget.layout()))
    loose = [one for one in widget.children() if isinstance(one, QWidget) and one not in placed]
    for child in (*placed, *sorted(loose, key=lambda one: (one.y(), one.x()))):
        if child.isVisible() and not child.isWindow():
            yield from _in_order(child)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count())) if layout else ()):
        widget = item.widget()
        yield from (widget,) if widget else _laid_out(item.layout())
