"""Put the panel together."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDialog, QPushButton, QTabWidget, QWidget

from fluxmap_qgis import protocol
from fluxmap_qgis.engine import installer
from fluxmap_qgis.gui.advice_dialog import AdviceDialog
from fluxmap_qgis.gui.ages import Banners, FileState
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.figures_tab import FiguresTab
from fluxmap_qgis.gui.file_dialog import write_file
from fluxmap_qgis.gui.fuel_list import offer_fuels
from fluxmap_qgis.gui.help import show_help
from fluxmap_qgis.gui.map_tools import MapTools
from fluxmap_qgis.gui.messages import Messages, is_pressing
from fluxmap_qgis.gui.options_dialog import edit_options
from fluxmap_qgis.gui.results_tab import ResultsTab
from fluxmap_qgis.gui.setup_box import SetupBox
from fluxmap_qgis.gui.site_actions import pick_site, save_all
from fluxmap_qgis.gui.site_tab import SiteTab
from fluxmap_qgis.gui.surroundings import PublicLayers
from fluxmap_qgis.gui.undoing import Undoing
from fluxmap_qgis.gui.wall_dialog import WallSizing
from fluxmap_qgis.gui.widgets import button, column, holder, row, tooltip
from fluxmap_qgis.project.network import network_of_qgis
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr


class Workflow:
    def __init__(self, iface: Any) -> None:
        self.desk = desk = Desk(iface)
        self.panel, self.engine = desk.panel, desk.engine
        self.site_tab, self.results = SiteTab(desk, self.compute, self.check), ResultsTab(desk)
        self.messages, self.tools, self._sizing = Messages(desk), MapTools(desk), WallSizing(desk)
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.addTab(self.site_tab, tr("Site"))
        self.tabs.addTab(self.results, tr("Results"))
        self.tabs.addTab(FiguresTab(desk), tr("Distances"))
        self.tabs.addTab(self.messages, tr("Messages"))
        self.banners, self.file_state = Banners(desk), FileState(desk)
        self._undoing, self._public_layers = Undoing(desk), PublicLayers(desk)
        self._setup, self._body = SetupBox(self.set_up), self._assemble()
        self.panel.assemble(self._setup, self._body)
        self.panel.busy.connect(lambda is_busy: self._actions.setEnabled(not is_busy))
        self.panel.busy.connect(lambda is_busy: self._setup.setEnabled(not is_busy))
        desk.site_changed.connect(self._show_sites)
        desk.notified.connect(self._count_messages)
        self.messages.option_blamed.connect(lambda: edit_options(desk))
        self.messages.count_wanted.connect(self._edit_count)
        self.messages.button_wanted.connect(self._press)
        self._application = cast(QApplication, QApplication.instance())
        self._application.focusChanged.connect(self._focus_moved)
        project = QgsProject.instance()
        desk.watcher.link(project.cleared, self._close_dialogs)
        desk.watcher.link(project.readProject, self._open_on_results)
        self._show_readiness()
        desk.reopen()

    def release(self) -> None:
        self._application.focusChanged.disconnect(self._focus_moved)
        self._close_dialogs()
        self.site_tab.drawing.release()
        self.banners.release()
        self._undoing.release()
        self.tools.release()
        self.desk.release()

    def _assemble(self) -> QWidget:
        self._sites = QComboBox()
        self._sites.setObjectName("sites")
        self._sites.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._sites.setToolTip(tooltip(tr("The active site: the only one that is computed")))
        self._sites.activated.connect(lambda _: pick_site(self.desk, self._sites.currentData()))
        heading = row(
            self._sites,
            self._undoing.undo_button,
            self._undoing.redo_button,
            button(
                "save",
                tr("Save all"),
                lambda: save_all(self.desk),
                "mActionSaveAllEdits.svg",
                tr("Save the layers, the project and its results."),
            ),
            button(
                "help", "", lambda: show_help(self.panel), "mActionHelpContents.svg", tr("Help")
            ),
        )
        heading.setStretchFactor(self._sites, 1)
        self._actions = holder(
            row(
                button(
                    "compute",
                    tr("Compute"),
                    self.compute,
                    "mActionStart.svg",
                    tr("Compute the zones. The layers need not be saved."),
                ),
                button(
                    "advise",
                    tr("Advice…"),
                    lambda: AdviceDialog(self.desk).show(),
                    tip=tr("Find the setbacks, stock heights, walls and places that meet the aim."),
                ),
                button(
                    "size_wall",
                    tr("Wall…"),
                    self._sizing.start,
                    tip=tr("Find the lowest wall that holds a flux back."),
                ),
                button(
                    "write",
                    tr("File…"),
                    lambda: write_file(self.desk, self.compute),
                    tip=tr("Write the note, the maps and the tables for the prefecture."),
                ),
            )
        )
        layout = column(
            heading, self._actions, self.tabs, self.banners.in_panel, self.tools, self.file_state
        )
        layout.setStretchFactor(self.tabs, 1)
        # The drawing's buttons need that room more.
        self.tabs.currentChanged.connect(self._show_tools)
        self.desk.view_changed.connect(self._show_tools)
        self._show_sites()
        return holder(layout)

    def _show_tools(self, *_: Any) -> None:
        self.tools.setVisible(self.desk.study is not None and self.tabs.currentIndex() > 0)

    def _show_readiness(self) -> None:
        self._setup.setVisible(not self.desk.is_ready)
        self._body.setVisible(self.desk.is_ready)

    def _show_sites(self) -> None:
        site = self.desk.site
        homes = site.sites if site else []
        names = [Path(home).name for home in homes]
        self._sites.clear()
        for home, name in zip(homes, names):
            title = name if names.count(name) == 1 else f"{name} ({Path(home).parent.name})"
            self._sites.addItem(title, site.ids_of(home) if site else [])
        if site and site.active:
            self._sites.setCurrentIndex(homes.index(site.active))
        else:
            self._sites.addItem(
                tr("The project's layers") if site and site.own else tr("No site yet"), []
            )

    def _count_messages(self, has_fault: bool) -> None:
        pressing = sum(map(is_pressing, self.desk.notices))
        title = tr("Messages") + (f" ({pressing})" if pressing else "")
        self.tabs.setTabText(self.tabs.indexOf(self.messages), title)
        if has_fault and not self.desk.is_live:
            self.tabs.setCurrentWidget(self.messages)

    def _edit_count(self, name: str) -> None:
        self.tabs.setCurrentWidget(self.results)
        self.results.neighbours.edit_count(name)

    def _press(self, name: str) -> None:
        self.tabs.setCurrentWidget(self.site_tab)
        self.site_tab.findChildren(QPushButton, name)[0].click()

    def _focus_moved(self, _: QWidget | None, widget: QWidget | None) -> None:
        offer_fuels(widget, self.desk.site, self.desk.described["fuels"])

    def _close_dialogs(self) -> None:
        """They are about a project that is gone."""
        self.site_tab.drawing.put_down()
        self._sizing.put_down()
        for dialog in self.panel.findChildren(QDialog):
            dialog.reject()
        self.tabs.setCurrentWidget(self.site_tab)

    def _open_on_results(self, *_: Any) -> None:
        self.tabs.setCurrentWidget(self.results if self.desk.study else self.site_tab)

    def set_up(self, wheels: Path | None) -> None:
        def done(_: None) -> None:
            self._show_readiness()
            self.panel.say(tr("The engine is ready."))

        network = {} if wheels else network_of_qgis()
        self.panel.run(
            tr("Set up the engine"),
            lambda job: installer.set_up(wheels, network, job.report, job.isCanceled),
            done,
        )

    def check(self) -> None:
        def done(checked: protocol.Notices, site: SiteLayers) -> None:
            self.desk.notify(checked["notices"], site)
            self.tabs.setCurrentWidget(self.messages)
            self.panel.say(tr("No fault found."))

        self.desk.ask(tr("Checking"), protocol.CHECK({}), done)

    def compute(self, then: Callable[[], None] = lambda: None) -> None:
        def done() -> None:
            if self.tabs.currentWidget() in (self.site_tab, self.messages):
                self.site_tab.drawing.put_down()
                self.tabs.setCurrentWidget(self.results)
            then()

        self.desk.compute(done)
