"""Small widgets. What they show is text, never markup: it holds the user's own names."""

from __future__ import annotations

from collections.abc import Callable
from html import escape

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLayout,
    QPushButton,
    QTextBrowser,
    QWidget,
)

from fluxmap_qgis.text import tr


def label(text: str = "") -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setWordWrap(True)
    widget.setText(text)
    return widget


def tooltip(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def signal_colour(direction: int) -> str:
    """Return the colour of what is worse (1), no different (0) or better (-1), for this theme."""
    is_dark = QgsApplication.themeName() == "Night Mapping"
    is_dark |= QgsApplication.palette().window().color().lightness() < 128
    colours = ("#81d99a", "#c8c8c8", "#ff8a80") if is_dark else ("#1e7d3a", "#666666", "#c62828")
    return colours[direction + 1]


def put_over(dialog: QDialog, panel: QWidget, width: int = 420) -> None:
    """Place a dialog over the panel, so that the map stays in sight."""
    dialog.resize(width, dialog.heightForWidth(width))
    corner = panel.mapToGlobal(panel.rect().topRight())
    left = corner.x() - max(width, dialog.minimumSizeHint().width())
    if screen := panel.screen():
        left = max(left, screen.availableGeometry().left())
    dialog.move(left, corner.y() + 30)


def fault_label() -> QLabel:
    widget = label()
    widget.setStyleSheet(f"color: {signal_colour(1)}")
    return widget


def holder(layout: QLayout, margin: int = 0) -> QWidget:
    widget = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def button(
    name: str, text: str, action: Callable[[], object], icon: str = "", tip: str = ""
) -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tooltip(tip or text))
    widget.setAutoDefault(False)
    widget.setObjectName(name)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.clicked.connect(lambda: action())
    return widget


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout, ...]) -> QBoxLayout:
    layout.setSpacing(4)
    for part in parts:
        layout.addLayout(part) if isinstance(part, QLayout) else layout.addWidget(part)
    return layout


def row(*parts: QWidget | QLayout) -> QBoxLayout:
    return _filled(QBoxLayout(QBoxLayout.Direction.LeftToRight), parts)


def column(*parts: QWidget | QLayout) -> QBoxLayout:
    return _filled(QBoxLayout(QBoxLayout.Direction.TopToBottom), parts)


def dialog_buttons(
    dialog: QDialog, text: str, action: Callable[[], object], closing: str = ""
) -> QDialogButtonBox:
    box = QDialogButtonBox(dialog)  # which its default button must know
    accept = button("accept", text, action)
    box.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole)
    accept.setDefault(True)
    close = button("close", closing or tr("Cancel"), dialog.reject)
    box.addButton(close, QDialogButtonBox.ButtonRole.RejectRole)
    return box


def show_page(parent: QWidget, name: str, title: str, html: str, size: tuple[int, int]) -> None:
    """Open a window on a page, in which the user's own names are already escaped."""
    dialog, page = QDialog(parent), QTextBrowser()
    dialog.setObjectName(name)
    dialog.setWindowTitle(title)
    page.setHtml(html)
    dialog.setLayout(column(page, button("close", tr("Close"), dialog.reject)))
    dialog.resize(*size)
    dialog.show()
