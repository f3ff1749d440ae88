"""What the panel's buttons do."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QFileDialog, QGridLayout, QWidget

from fluxmap_qgis.engine import installer, location
from fluxmap_qgis.engine.client import Engine, Json
from fluxmap_qgis.gui.dialogs import NewSiteDialog, WallDialog
from fluxmap_qgis.gui.fuel_list import offer_fuels
from fluxmap_qgis.gui.jobs import Asker, Job
from fluxmap_qgis.gui.map_tools import MapTools
from fluxmap_qgis.gui.options_dialog import OptionsDialog
from fluxmap_qgis.gui.panel import Panel
from fluxmap_qgis.gui.setup_box import SetupBox, network_of_qgis
from fluxmap_qgis.gui.widgets import button
from fluxmap_qgis.project import result_layers
from fluxmap_qgis.project.edits import Watcher, load_site, set_wall
from fluxmap_qgis.project.options import OptionStore, SaveError
from fluxmap_qgis.project.site_layers import Call, SiteLayers, candidates
from fluxmap_qgis.text import tr

_SETTLING = 250  # ms after an edit, in case another follows


class Workflow:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.engine = Engine(location.engine_command)
        self.panel = panel = Panel(iface, self.engine)
        self.tools = MapTools(iface, self.engine, panel.results)
        self._site: SiteLayers | None = None
        self._described: Json = {"fuels": []}
        self._edits = self._computed_edits = self._shown_edits = 0
        self._setup, self._actions = SetupBox(self.set_up), self._buttons()
        panel.results.layout_.addWidget(self.tools)
        panel.assemble(self._setup, self._actions)
        panel.after_job = self._settle_later
        panel.results.picker.currentIndexChanged.connect(self._show_view)
        panel.layers.chosen.connect(self._note_edit)
        panel.visibilityChanged.connect(self._settle_later)
        self._surveyor = Asker(self.engine, self._show_survey)
        self._timer = QTimer(panel)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._settle)
        self._watcher = Watcher(self._layer_changed, self._forget)
        self._application: Any = QApplication.instance()
        self._application.focusChanged.connect(self._focus_moved)
        self._show_readiness()
        self._show_age()

    def release(self) -> None:
        self._application.focusChanged.disconnect(self._focus_moved)
        self._timer.stop()
        self._watcher.release()
        self._surveyor.close()
        self.tools.release()
        self.panel.abandon()
        self.engine.stop()

    def _buttons(self) -> QWidget:
        buttons = (
            button("new_site", tr("New site…"), self.new_site, "mActionFileNew.svg"),
            button("options", tr("Options…"), self.edit_options, "mActionOptions.svg"),
            button(
                "check", tr("Check the site"), self.check, "algorithms/mAlgorithmCheckGeometry.svg"
            ),
            button("compute", tr("Compute"), self.compute, "mActionStart.svg"),
            button("size_wall", tr("Size a wall…"), self.size_wall, "mActionMeasure.svg"),
            button(
                "write", tr("File for the prefecture…"), self.write_file, "mActionFilePrint.svg"
            ),
        )
        self._is_live = QCheckBox(tr("Compute again after each edit"))
        self._is_live.setObjectName("live")
        self._is_live.toggled.connect(self._settle_later)
        self._has_photo = QCheckBox(tr("IGN's aerial photo in that file (online)"))
        self._has_photo.setObjectName("photo")
        grid, box = QGridLayout(), QWidget()
        for number, widget in enumerate(buttons):
            grid.addWidget(widget, *divmod(number, 2))
        grid.addWidget(self._has_photo, 3, 0, 1, 2)
        grid.addWidget(self._is_live, 4, 0, 1, 2)
        grid.setContentsMargins(0, 0, 0, 0)
        box.setLayout(grid)
        return box

    # Following the project

    def _show_readiness(self) -> None:
        self._is_ready = location.engine_command() is not None
        self._setup.setVisible(not self._is_ready)
        for widget in (self._actions, self.panel.tabs):
            widget.setVisible(self._is_ready)

    def _layer_changed(self, layer_id: str | None) -> None:
        """Mark the results out of date if the layer may be the site's. None is the layer list."""
        site = self._site
        unused = [layer.layer_id for layer in site.all if not layer.is_used] if site else []
        is_known = site is not None and any(layer.layer_id == layer_id for layer in site.all)
        is_there = layer_id in (layer.id() for layer in candidates())
        if layer_id not in unused and (is_known or is_there):
            self._note_edit()
        self._show_age()
        self._settle_later()

    def _note_edit(self) -> None:
        self._edits += 1
        result_layers.name_group(is_outdated=True)
        self._show_age()
        self._settle_later()

    def _show_age(self) -> None:
        text = ""
        if self.panel.results.study is None:
            text = tr(
                "The zones on the map were saved with the project, and may be out of date. "
                "Compute again."
            )
        elif self._edits != self._shown_edits:
            text = tr("The site has changed since these results.")
        self.panel.outdated.setText(text)
        self.panel.outdated.setVisible(bool(text and result_layers.result_layers()))

    def _settle_later(self) -> None:
        self._timer.start(_SETTLING)

    def _settle(self) -> None:
        if not self._is_ready or self.panel.job or not self.panel.isVisible():
            return
        if self._is_live.isChecked() and self._edits != self._computed_edits:
            self.compute()
        else:
            site = SiteLayers()
            self._surveyor.ask(lambda call: (site.survey(call), call({"op": "describe"})))

    def _show_survey(self, answer: Any) -> None:
        if not isinstance(answer, Exception):
            self._described = answer[1]
            self._take_site(answer[0])

    def _take_site(self, site: SiteLayers) -> None:
        before = self._site and {(layer.layer_id, layer.role) for layer in self._site.used}
        self._site = site
        self.panel.layers.show_site(site)
        if before is not None and before != {(layer.layer_id, layer.role) for layer in site.used}:
            self._note_edit()

    def _forget(self) -> None:
        self._site = None
        if self._is_ready:  # setting the engine up has nothing to do with the project
            self.panel.abandon()
        self.panel.results.forget()
        self.panel.outdated.hide()
        self.panel.show_notices([], None)
        self.tools.refresh()
        self._settle_later()

    def _focus_moved(self, _: QWidget | None, widget: QWidget | None) -> None:
        offer_fuels(widget, self._site, self._described["fuels"])

    def _show_view(self) -> None:
        if view := self.panel.results.view:
            result_layers.show_view(view)
        self.tools.refresh()

    # The buttons

    def set_up(self, wheels: Path | None) -> None:
        def done(_: None) -> None:
            self._show_readiness()
            self.panel.status.setText(tr("The engine is ready."))

        network = {} if wheels else network_of_qgis()
        self.panel.run(
            tr("Set up the engine"),
            lambda job: installer.set_up(wheels, network, job.report, job.isCanceled),
            done,
        )

    def new_site(self) -> None:
        def create(file: str, crs: str | None) -> None:
            def done(created: Json) -> None:
                load_site(self._iface, file, created["layers"])
                self.panel.status.setText(
                    tr("Draw a building in its layer, give it a fuel, then compute.")
                )

            request = {"op": "new_site", "file": file, "crs": crs or ""}
            self.panel.run(tr("New site"), lambda job: job.call(request), done)

        NewSiteDialog(self.panel, create).open()

    def _ask(
        self, title: str, op: str, done: Any, failed: Any = lambda _: None, **fields: Any
    ) -> SiteLayers:
        site = SiteLayers()
        self.panel.run(title, lambda job: site.request(job.call, op, **fields), done, site, failed)
        return site

    def check(self) -> None:
        def done(checked: Json) -> None:
            self.panel.show_notices(checked["notices"], site)
            self.panel.tabs.setCurrentWidget(self.panel.messages)
            self.panel.status.setText(tr("No fault found."))

        site = self._ask(tr("Checking"), "check", done)

    def compute(self) -> None:
        def done(study: Json) -> None:
            results = self.panel.results
            self._site, self._shown_edits = site, self._computed_edits
            results.show_study(study)
            result_layers.show_study(study, results.view or {})
            result_layers.name_group(is_outdated=self._edits != self._shown_edits)
            self._show_age()
            self.tools.refresh()
            self.panel.tabs.setCurrentWidget(results)
            if self.panel.show_notices(study["notices"], site):
                self.panel.status.setText(tr("Read the warnings under 'Messages'."))

        self._computed_edits = self._edits
        folder = str(result_layers.new_run_folder())
        site = self._ask(tr("Computing zones"), "compute", done, folder=folder)

    def write_file(self) -> None:
        def done(written: Json) -> None:
            self.panel.show_notices(written["notices"], site)
            self.panel.status.setText(tr("Written: {path}", path=folder))
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))

        files = [layer.facts["file"] for layer in self._site.used] if self._site else []
        first = Path(
            next(filter(None, files), Path(QgsProject.instance().homePath() or Path.home(), "site"))
        )
        title = tr("File for the prefecture")
        if chosen := QFileDialog.getExistingDirectory(self.panel, title, str(first.parent)):
            is_results = (Path(chosen) / "run.json").exists() or not any(Path(chosen).iterdir())
            folder = chosen if is_results else str(Path(chosen, f"{first.stem}_flux"))
            options = {"background": "ign"} if self._has_photo.isChecked() else {}
            site = self._ask(title, "write", done, folder=folder, report=True, options=options)

    def size_wall(self) -> None:
        title = tr("Size a wall")

        def choose(choices: Json) -> None:
            def size(request: Json) -> None:
                def done(sized: Json) -> None:
                    sized["layer"] = site.find(sized["place"])
                    self.panel.show_notices(sized["notices"], site)
                    dialog.show_answer(sized)

                site = self._ask(title, "size_wall", done, dialog.show_text, **request)

            def apply(sized: Json) -> None:
                if set_wall(
                    sized["layer"], sized["place"]["feature"], sized["height"], sized["rei"]
                ):
                    dialog.accept()
                    self.compute()
                else:
                    dialog.show_text(
                        tr(
                            "The wall cannot be changed: its layer must be editable, with columns "
                            "'height' and 'rei'."
                        )
                    )

            if not choices["walls"] or not (choices["has_boundary"] or choices["targets"]):
                self.panel.status.setText(
                    tr("First draw the wall, and the site's boundary or a target.")
                )
                return
            dialog = WallDialog(self.panel, choices, size, apply)
            dialog.show()

        self._ask(title, "walls", choose)

    def edit_options(self) -> None:
        title, site = tr("Options of the site"), SiteLayers()

        def read(rows: list[Any], call: Call) -> list[Json]:
            return list(call({"op": "options", "rows": [row[1:] for row in rows]})["rows"])

        def load(form: list[Json]) -> None:
            store = OptionStore(site)
            rows = store.rows()

            def show(meanings: list[Json]) -> None:
                OptionsDialog(
                    self.panel, form, list(zip(rows, meanings)), store.folder, save
                ).open()

            def save(dialog: OptionsDialog) -> None:
                removed, added = dialog.edits()

                def checked(meanings: list[Json]) -> None:
                    faults = [
                        tr(
                            "{where}: {reason}",
                            where=dialog.labels[meaning["name"]],
                            reason=meaning["fault"],
                        )
                        for meaning in meanings
                        if meaning["fault"]
                    ]
                    try:
                        if not faults and (removed or added):
                            store.save(removed, added)
                            self._note_edit()
                    except SaveError as error:
                        faults.append(str(error))
                    dialog.faults.setText("\n".join(faults))
                    if not faults:
                        dialog.accept()

                self.panel.run(
                    title, lambda job: read(added, job.call), checked, failed=dialog.faults.setText
                )

            self.panel.run(title, lambda job: read(rows, job.call), show)

        def describe(job: Job) -> list[Json]:
            site.survey(job.call)
            return list(job.call({"op": "describe"})["form"])

        self.panel.run(title, describe, load)
