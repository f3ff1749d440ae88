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
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setWordWrap(True)
    made.setText(text)
    return made


def button(name: str, text: str, action: Callable[[], object], icon: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(name)
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(icon))
    made.clicked.connect(lambda: action())
    return made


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
