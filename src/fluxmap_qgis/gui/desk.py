"""The active site and its study: what is shown, and whether it is still true."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from fluxmap_qgis.engine import location
from fluxmap_qgis.engine.client import Engine, Json, RefusedError
from fluxmap_qgis.gui.jobs import Asker, Job, Outcome
from fluxmap_qgis.gui.panel import Panel
from fluxmap_qgis.project import memory, result_layers
from fluxmap_qgis.project.runs import Runs, new_run
from fluxmap_qgis.project.site_layers import SiteLayers, candidates
from fluxmap_qgis.project.watcher import Stamps, Watcher, stamps
from fluxmap_qgis.text import tr

_SETTLING = 250  # ms after an edit, in case another follows
_POLLING = 1_500  # ms between two looks at the files

Failed = Callable[[Exception], None]


class Desk(QObject):
    """Every part of the panel reads its state here, and asks the engine through it."""

    site_changed = pyqtSignal()
    study_changed = pyqtSignal()
    view_changed = pyqtSignal()
    age_changed = pyqtSignal()
    notified = pyqtSignal(bool)  # with whether there is a fault to show

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.engine = Engine(location.engine_command)
        self.panel = Panel(iface, self.engine)
        self.runs, self.watcher = Runs(), Watcher()
        self.described: Json = {}  # the engine's forms
        self.is_live = False
        self._surveyor = Asker(self.engine, self._take_survey)
        self._verifier = Asker(self.engine, self._take_fingerprint)
        self._settling, self._polling = QTimer(self), QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._settle)
        self._polling.timeout.connect(self._look_at_files)
        self._polling.start(_POLLING)
        self._edits = 0
        self._clear()
        project = QgsProject.instance()
        for signal, slot in (
            (self.watcher.edited, self._layer_edited),
            (self.watcher.listed, self.settle_later),
            (self.panel.visibilityChanged, self.settle_later),
            (self.panel.busy, self.settle_later),
            (project.cleared, self._forget),
            (project.readProject, self.reopen),
            (project.writeProject, self._store_runs),
            (project.projectSaved, self._tidy_later),
        ):
            self.watcher.link(signal, slot)

    def release(self) -> None:
        self._settling.stop()
        self._polling.stop()
        self.watcher.release()
        self._surveyor.close()
        self._verifier.close()
        self.panel.abandon()
        self.engine.stop()

    # The state

    def _clear(self) -> None:
        self.site: SiteLayers | None = None
        self.study: Json | None = None
        self.view: Json | None = None
        self.notices: list[Json] = []
        self.noticed_site: SiteLayers | None = None  # as it was when the notices were given
        self._run: str | None = None
        self._stamps: Stamps | None = None
        self._shown_edits = self._tried_edits = self._verified_edits = self._edits
        self._is_doubted = False

    @property
    def is_ready(self) -> bool:
        return location.engine_command() is not None

    @property
    def is_current(self) -> bool:
        return self.study is not None and self._edits == self._shown_edits and not self._is_doubted

    @property
    def age(self) -> str:
        """Say why the zones on the map may not be those of the site, if they may not."""
        if self.study is None and result_layers.current_layers():
            return tr(
                "The zones on the map were saved with the project, and may be out of date. "
                "Compute again."
            )
        if self.study and self._edits != self._shown_edits:
            return tr("The site has changed since these results.")
        return (
            tr("Checking that these results are still those of the site…")
            if self._is_doubted
            else ""
        )

    @property
    def site_ids(self) -> list[str]:
        if self.site is None:
            return list(memory.recalled(memory.ACTIVE_SITE, []))
        return self.site.ids

    @property
    def record(self) -> Json:
        return self.runs.of_site(self.site_ids)

    @property
    def _view_name(self) -> str | None:
        return self.view["name"] if self.view else None

    def note_edit(self) -> None:
        self._edits += 1
        self._show_age()
        self.settle_later()

    def pick_view(self, index: int) -> None:
        if not self.study or index < 0:
            return
        if (view := self.study["views"][index]).get("is_waiting"):
            # Until its zones are there, the list goes on naming those that the map shows.
            self.compute(wanted_view=view["name"])
        else:
            self.view = view
            result_layers.show_view(view)
        self.view_changed.emit()

    def pick_site(self, layer_ids: list[str]) -> None:
        memory.remember(memory.ACTIVE_SITE, layer_ids)
        self.with_site(lambda _: None)

    def notify(self, notices: list[Json], site: SiteLayers | None) -> None:
        self.notices, self.noticed_site = notices, site
        self.notified.emit(any(notice["level"] == "error" for notice in notices))

    def _show_age(self) -> None:
        if not self._is_doubted or self._edits != self._shown_edits:
            result_layers.name_group(is_outdated=not self.is_current)
        self.age_changed.emit()

    # Asking the engine

    def with_site(self, then: Callable[[SiteLayers], None]) -> None:
        """Go on once the layers have been surveyed as they are now."""

        def done(answer: tuple[SiteLayers, Json]) -> None:
            self._take_survey(answer)
            then(answer[0])

        def start() -> None:
            work = partial(self._survey, SiteLayers())
            self.panel.run(tr("Reading the layers"), work, done, is_quick=True)

        self.panel.when_idle(start)

    def ask(
        self,
        title: str,
        op: str,
        done: Callable[[Json, SiteLayers], None],
        failed: Failed | None = None,
        **fields: Any,
    ) -> None:
        """Ask about the site as it is now. Its faults go to the list of messages."""

        def refused(error: Exception) -> None:
            if isinstance(error, RefusedError):
                self.notify(error.notices, site)
                self.panel.say(
                    tr("Correct the faults under 'Messages'. A click leads to the feature.")
                )
            if failed:
                failed(error)

        if self.panel.job:  # which may still change the site
            self.panel.when_idle(partial(self.ask, title, op, done, failed, **fields))
            return
        site, shown = SiteLayers(), self.study and self.study["fingerprint"]
        self.panel.run(
            title,
            lambda job: site.request(job, op, shown=shown, **fields),
            lambda reply: done(reply, site),
            refused,
        )

    def tell(self, title: str, request: Json, done: Outcome, failed: Failed | None = None) -> None:
        """Make a request that needs none of the project's layers."""
        self.panel.run(title, lambda job: job.call(request), done, failed, is_quick=True)

    def compute(
        self,
        then: Callable[[], None] = lambda: None,
        failed: Failed | None = None,
        op: str = "compute",
        wanted_view: str | None = None,
        **fields: Any,
    ) -> None:
        """Compute the site, or write its file, and show the study that comes back."""

        def done(study: Json, site: SiteLayers) -> None:
            self.site, self._shown_edits, self._is_doubted = site, edits, False
            self._stamps = {**stamps(map(Path, study["terrain"])), **before}
            self.runs.store(folder, study)
            memory.remember(memory.ACTIVE_SITE, self.site_ids)
            self.runs.update(self.site_ids, run=folder.name)
            self.site_changed.emit()
            self._show(folder.name, study, is_on_map=False, wanted=wanted_view)
            self.notify(study["notices"], site)
            self.runs.drop_unused()
            then()

        if self.panel.job:
            self.panel.when_idle(partial(self.compute, then, failed, op, wanted_view, **fields))
            return
        edits = self._tried_edits = self._edits
        folder, before = new_run(), stamps(self.site.files if self.site else ())
        if variant := self.runs.folder(self.record["compared"]):
            fields["options"] = {**fields.get("options", {}), "compare": str(variant)}
        title = tr("Computing zones") if op == "compute" else tr("File for the prefecture")
        maps_all = (wanted_view or self._view_name) == "all"
        self.ask(title, op, done, failed, run=str(folder), maps_all=maps_all, **fields)

    def _show(
        self, run: str | None, study: Json | None, *, is_on_map: bool, wanted: str | None = None
    ) -> None:
        views = [view for view in (study["views"] if study else []) if not view.get("is_waiting")]
        same = (view for view in views if view["name"] == (wanted or self._view_name))
        usual = result_layers.shown_view(views) if is_on_map else None
        self._run, self.study, self.view = run, study, usual or next(same, next(iter(views), None))
        if not is_on_map and study and self.view and (folder := self.runs.folder(run)):
            own = [layer.layer_id for layer in self.site.own] if self.site else []
            result_layers.show_run(folder, study, self.view, own)
        elif not is_on_map:
            result_layers.show_nothing()
        self.study_changed.emit()
        self.view_changed.emit()
        self._show_age()

    # Following the project

    def reopen(self, *_: Any) -> None:
        self.runs.follow_project()
        self._clear()
        self._restore(is_on_map=True)
        self.settle_later()

    def _restore(self, *, is_on_map: bool) -> None:
        """Show the active site's stored study, in doubt until the engine has read the site."""
        run = self.record["run"]
        study = self.runs.study(run)
        self._shown_edits, self._stamps, self._is_doubted = self._edits, None, study is not None
        self._show(run, study, is_on_map=is_on_map)
        self.notify(study["notices"] if study else [], None)

    def _forget(self) -> None:
        if self.is_ready:  # setting the engine up has nothing to do with the project
            self.panel.abandon()
        self._edits += 1  # what the engine still has to answer is about the other project
        self.runs.follow_project()
        self._clear()
        self._restore(is_on_map=True)
        self.site_changed.emit()

    def _store_runs(self, *_: Any) -> None:
        try:
            self.runs.bring_beside_project()
        except OSError as error:
            text = tr(
                "The results could not be stored beside the project ({reason}), so they will not "
                "move with it.",
                reason=error,
            )
            self.panel.say(text)

    def _tidy_later(self) -> None:
        """QGIS says that a project is saved before it has zipped it, which may still fail."""

        def tidy() -> None:
            if not QgsProject.instance().isDirty():
                self.runs.tidy_beside_project()

        QTimer.singleShot(0, tidy)

    def _layer_edited(self, layer_id: str) -> None:
        known = {layer.layer_id: layer for layer in self.site.all} if self.site else {}
        if self.site and layer_id in known:
            matters = known[layer_id] in self.site.used or self.site.draws_on_others
        else:
            matters = any(layer.id() == layer_id for layer in candidates())
        if matters:
            self.note_edit()
        self.settle_later()

    def settle_later(self, *_: Any) -> None:
        self._settling.start(_SETTLING)

    def _settle(self) -> None:
        result_layers.set_copies_apart()
        self.age_changed.emit()
        if self.panel.job or not self.is_ready or not (self.panel.isVisible() or self.study):
            return
        if self.is_live and self._edits != self._tried_edits:
            self.compute()
            return
        site, edits = SiteLayers(), self._edits
        self._surveyor.ask(lambda asker: (*self._survey(site, asker), edits))

    def _survey(self, site: SiteLayers, caller: Job | Asker) -> tuple[SiteLayers, Json]:
        return site.survey(caller), self.described or caller.call({"op": "describe"})

    def _take_survey(self, answer: Any) -> None:
        if isinstance(answer, Exception):
            if self._is_doubted:
                self._take_fingerprint((None, self._edits, self._run))
            return
        site, self.described, *asked_at = answer
        if asked_at and (asked_at[0] != self._edits or self.panel.job):
            return  # another survey follows
        before, self.site = self.site, site
        self.site_changed.emit()
        if self.record["run"] != self._run:
            self._restore(is_on_map=False)
        elif before and _roles(before) != _roles(site):
            self.note_edit()
        is_saved = not any(layer.layer and layer.layer.isModified() for layer in site.used)
        if self._is_doubted or (
            is_saved and self._edits not in (self._shown_edits, self._verified_edits)
        ):
            self._verify()

    def _files(self) -> Stamps:
        terrain = map(Path, self.study["terrain"] if self.study else ())
        return stamps([*(self.site.files if self.site else ()), *terrain])

    def _look_at_files(self) -> None:
        """QGIS touches a GeoPackage just by opening it, so only the engine can tell a change."""
        is_idle = self.study and self.site and not self.panel.job
        if is_idle and self._stamps is not None and self._files() != self._stamps:
            self._verify()

    def _verify(self) -> None:
        def read(asker: Asker) -> tuple[str | None, int, str | None]:
            try:
                return site.request(asker, "fingerprint")["fingerprint"], edits, run
            except RefusedError:
                return None, edits, run

        if self.study and not self._verifier.is_waiting:
            site, edits, run = SiteLayers(), self._edits, self._run
            self._stamps, self._verified_edits = self._files(), edits
            self._verifier.ask(read)

    def _take_fingerprint(self, answer: Any) -> None:
        mark, *asked_about = (
            (None, self._edits, self._run) if isinstance(answer, Exception) else answer
        )
        if asked_about != [self._edits, self._run] or self.study is None:
            self.settle_later()
            return
        self._is_doubted = False
        if mark == self.study["fingerprint"]:
            self._shown_edits = self._tried_edits = self._edits
        elif self._edits == self._shown_edits:
            self.note_edit()
            self._verified_edits = self._edits
        self._show_age()


def _roles(site: SiteLayers) -> set[tuple[str, str | None]]:
    return {(layer.layer_id, layer.role) for layer in site.used}
