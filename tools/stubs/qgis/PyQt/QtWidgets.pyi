from PyQt6.QtGui import QAction as QAction
from PyQt6.QtWidgets import *  # noqa: F403
