"""Small widgets. What they show is text, never markup: it holds the user's own names."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLayout,
    QPushButton,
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


def button(name: str, text: str, action: Callable[[], object], icon: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setObjectName(name)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.clicked.connect(lambda: action())
    return widget


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout, ...]) -> QBoxLayout:
    for part in parts:
        layout.addLayout(part) if isinstance(part, QLayout) else layout.addWidget(part)
    return layout


def row(*parts: QWidget | QLayout) -> QBoxLayout:
    return _filled(QBoxLayout(QBoxLayout.Direction.LeftToRight), parts)


def column(*parts: QWidget | QLayout) -> QBoxLayout:
    return _filled(QBoxLayout(QBoxLayout.Direction.TopToBottom), parts)


def dialog_buttons(dialog: QDialog, text: str, action: Callable[[], object]) -> QDialogButtonBox:
    box = QDialogButtonBox()
    box.addButton(button("accept", text, action), QDialogButtonBox.ButtonRole.AcceptRole)
    close = button("close", tr("Close"), dialog.reject)
    box.addButton(close, QDialogButtonBox.ButtonRole.RejectRole)
    return box
