"""The active site and its study: what is shown, and how the engine is asked about it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from fluxmap_qgis import protocol
from fluxmap_qgis.engine import location
from fluxmap_qgis.engine.client import Engine, RefusedError
from fluxmap_qgis.gui.freshness import UNREADABLE, Age, Freshness
from fluxmap_qgis.gui.jobs import Asker
from fluxmap_qgis.gui.panel import Panel
from fluxmap_qgis.project import memory, result_layers
from fluxmap_qgis.project.history import History
from fluxmap_qgis.project.runs import Record, Runs, new_run
from fluxmap_qgis.project.site_layers import Caller, SiteLayers, candidates
from fluxmap_qgis.project.watcher import Stamps, Watcher, stamps
from fluxmap_qgis.project.written_file import RECORD, WrittenFile, written_file
from fluxmap_qgis.protocol import Message, Reply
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
        self.runs, self.watcher, self.history = Runs(), Watcher(), History()
        self.freshness = Freshness(self.engine)
        self.is_live = False
        self._described: protocol.Description | None = None
        self._surveyor = Asker(self.engine, self._take_late_survey)
        self._settling, self._polling = QTimer(self), QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._settle)
        self._polling.timeout.connect(self._look_at_files)
        self._polling.start(_POLLING)
        self._clear()
        project = QgsProject.instance()
        for signal, slot in (
            (self.freshness.changed, self._show_age),
            (self.watcher.edited, self._layer_edited),
            (self.watcher.stepped, self.history.follow),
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
        self.freshness.reader.close()
        self.panel.abandon()
        self.engine.stop()

    # The state

    def _clear(self) -> None:
        self.site: SiteLayers | None = None
        self.study: protocol.Study | None = None
        self.view: protocol.View | None = None
        self.notices: list[protocol.Notice] = []
        self.noticed_site: SiteLayers | None = None  # as it was when the notices were given
        self._run: str | None = None
        self._stamps: Stamps = {}
        self._computed_at = -1  # the revision that was last tried

    @property
    def is_ready(self) -> bool:
        return location.engine_command() is not None

    @property
    def is_settled(self) -> bool:
        """Whether the panel has caught up with the project."""
        is_asking = self._surveyor.is_waiting or self.freshness.reader.is_waiting
        return not (self.panel.job or self._settling.isActive() or is_asking)

    @property
    def described(self) -> protocol.Description:
        """The engine's forms. They come with the first survey."""
        empty: protocol.Description = {
            "form": [],
            "regimes": [],
            "fuels": [],
            "roles": {},
            "tables": {},
        }
        return self._described or empty

    @property
    def age(self) -> Age | None:
        """That of the zones on the map, or None if there are none."""
        if self.study:
            return self.freshness.age("study", self.study["fingerprint"])
        return "stale" if result_layers.current_layers() else None

    @property
    def is_current(self) -> bool:
        return self.age == "current"

    @property
    def file_folder(self) -> Path | None:
        """Where the active site's file was last written, or would be."""
        if self.site is None:
            return None
        return self.site.stem.parent / (self.record.get("file") or f"{self.site.stem.name}_flux")

    @property
    def file(self) -> WrittenFile | None:
        return written_file(folder) if (folder := self.file_folder) else None

    @property
    def site_ids(self) -> list[str]:
        if self.site is None:
            return list(memory.recalled(memory.ACTIVE_SITE, []))
        return self.site.ids

    @property
    def record(self) -> Record:
        return self.runs.of_site(self.site_ids)

    @property
    def _view_name(self) -> str | None:
        return self.view["name"] if self.view else None

    def note_edit(self) -> None:
        self.freshness.doubt()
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
            self._show_age()
        self.view_changed.emit()

    def notify(self, notices: list[protocol.Notice], site: SiteLayers | None) -> None:
        self.notices, self.noticed_site = notices, site
        self.notified.emit(any(notice["level"] == "error" for notice in notices))

    def _show_age(self) -> None:
        result_layers.grey_out(not self.is_current)
        if self.age != "checking":  # a new name would mark the project as changed
            result_layers.name_group(is_outdated=not self.is_current)
        self.age_changed.emit()

    # Asking the engine

    def with_site(self, then: Callable[[SiteLayers], None]) -> None:
        """Go on once the layers have been surveyed as they are now."""

        def done(site: SiteLayers) -> None:
            self._take_survey(site)
            then(site)

        def start() -> None:
            work = partial(self._survey, SiteLayers())
            self.panel.run(tr("Reading the layers"), work, done, is_quick=True)

        self.panel.when_idle(start)

    def ask(
        self,
        title: str,
        message: Message[Reply],
        done: Callable[[Reply, SiteLayers], None],
        failed: Failed | None = None,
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
            self.panel.when_idle(partial(self.ask, title, message, done, failed))
            return
        site, envelope = SiteLayers(), self.envelope
        self.panel.run(
            title,
            lambda job: self._request(site, job, message, envelope),
            lambda reply: done(reply, site),
            refused,
        )

    def _request(
        self,
        site: SiteLayers,
        caller: Caller,
        message: Message[Reply],
        envelope: protocol.Envelope,
    ) -> Reply:
        self._describe(caller)
        return site.request(caller, message, envelope)

    @property
    def envelope(self) -> protocol.Envelope:
        """The study that is shown, and the variant that the site is compared with."""
        variant = self.runs.folder(self.record["compared"])
        return {
            "shown": self.study["fingerprint"] if self.study else None,
            "options": {"compare": str(variant)} if variant else {},
        }

    def tell(
        self,
        title: str,
        message: Message[Reply],
        done: Callable[[Reply], object],
        failed: Failed | None = None,
    ) -> None:
        """Make a request that needs none of the project's layers."""
        self.panel.run(title, lambda job: job.call(message), done, failed, is_quick=True)

    def compute(
        self, then: Callable[[], None] = lambda: None, wanted_view: str | None = None
    ) -> None:
        def start() -> None:
            run, take = self._start_run(wanted_view, then)
            maps_all = (wanted_view or self._view_name) == "all"
            self.ask(tr("Computing zones"), protocol.COMPUTE({**run, "maps_all": maps_all}), take)

        self.panel.when_idle(start)

    def write(self, request: protocol.Writing, then: Callable[[], None]) -> None:
        """Write the site's file, and show the study that comes back."""

        def start() -> None:
            def done(written: protocol.Written, site: SiteLayers) -> None:
                folder, home = Path(request["folder"]), site.stem.parent
                # A relative path moves with the site.
                folder = folder.relative_to(home) if home in folder.parents else folder
                self.runs.update(site.ids, {"file": folder.as_posix()})
                if study := written["study"]:
                    take(study, site)

            run, take = self._start_run(None, then)
            whole: protocol.Writing = {**request, "run": run["run"], "previous": run["previous"]}
            self.ask(tr("File for the prefecture"), protocol.WRITE(whole), done)

        self.panel.when_idle(start)

    def _start_run(
        self, wanted_view: str | None, then: Callable[[], None]
    ) -> tuple[protocol.Computing, Callable[[protocol.Study, SiteLayers], None]]:
        """Return the folders of a run, and the function that shows its study."""

        def take(study: protocol.Study, site: SiteLayers) -> None:
            self.site = site
            self.runs.store(folder, study)
            memory.remember(memory.ACTIVE_SITE, self.site_ids)
            self.runs.update(self.site_ids, {"run": folder.name})
            self._stamps = {**stamps(map(Path, study["terrain"])), **before}
            self.site_changed.emit()
            self._show(folder.name, study, is_on_map=False, wanted=wanted_view)
            marks: protocol.Fingerprints = {
                "study": study["fingerprint"],
                "file": study["file_fingerprint"],
            }
            self.freshness.learn(marks, revision)
            self.notify(study["notices"], site)
            self.runs.drop_unused()
            then()

        revision = self._computed_at = self.freshness.revision
        folder, before, previous = new_run(), self._files(), self.runs.folder(self._run)
        return {"run": str(folder), "previous": str(previous) if previous else None}, take

    def _show(
        self,
        run: str | None,
        study: protocol.Study | None,
        *,
        is_on_map: bool,
        wanted: str | None = None,
    ) -> None:
        views = [view for view in (study["views"] if study else []) if not view.get("is_waiting")]
        same = (view for view in views if view["name"] == (wanted or self._view_name))
        usual = result_layers.shown_view(views) if is_on_map else None
        self._run, self.study, self.view = run, study, usual or next(same, next(iter(views), None))
        if not is_on_map and study and self.view and (folder := self.runs.folder(run)):
            drawn = self.site.ids_of_all_sites if self.site else []
            result_layers.show_run(folder, study, self.view, drawn)
        elif not is_on_map:
            result_layers.show_nothing()
            self.canvas.redrawAllLayers()  # or QGIS keeps the picture of the layers that are gone
        self.study_changed.emit()
        self.view_changed.emit()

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
        self._show(run, study, is_on_map=is_on_map)
        self.freshness.forget()
        self.notify(study["notices"] if study else [], None)

    def _forget(self) -> None:
        if self.is_ready:  # setting the engine up has nothing to do with the project
            self.panel.abandon()
        self.history.clear()
        self.reopen()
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
        site, revision = SiteLayers(), self.freshness.revision
        self._surveyor.ask(lambda asker: (self._survey(site, asker), revision))

    def _describe(self, caller: Caller) -> None:
        self._described = self._described or caller.call(protocol.DESCRIBE({}))

    def _survey(self, site: SiteLayers, caller: Caller) -> SiteLayers:
        self._describe(caller)
        return site.survey(caller)

    def _take_late_survey(self, answer: tuple[SiteLayers, int] | Exception) -> None:
        if isinstance(answer, Exception):
            self.freshness.learn(UNREADABLE, self.freshness.revision)
        elif answer[1] == self.freshness.revision and not self.panel.job:  # or another follows
            self._take_survey(answer[0])
            if (
                self.is_live
                and not self.is_current
                and self._computed_at != self.freshness.revision
            ):
                self.compute()
            elif not self.freshness.is_known:
                self._read_fingerprints()

    def _take_survey(self, site: SiteLayers) -> None:
        before, self.site = self.site, site
        self.site_changed.emit()
        if self.record["run"] != self._run:
            self._restore(is_on_map=False)
        elif before and _roles(before) != _roles(site):
            self.freshness.doubt()

    def _files(self) -> Stamps:
        terrain = map(Path, self.study["terrain"] if self.study else ())
        written = [folder / RECORD] if (folder := self.file_folder) else []
        return stamps([*(self.site.files if self.site else ()), *terrain, *written])

    def _look_at_files(self) -> None:
        """QGIS touches a GeoPackage just by opening it, so only the engine can tell a change."""
        if self.site and self.is_settled and self._files() != self._stamps:
            self._read_fingerprints()

    def _read_fingerprints(self) -> None:
        self._stamps, used = self._files(), self.site.used if self.site else []
        if not (self.study or self.file):
            self.age_changed.emit()
        elif any(la.is_remote for la in used) and any(la.is_modified for la in used):
            # Each edit would fetch the server's layers again.
            self.freshness.learn(UNREADABLE, self.freshness.revision)
        else:
            site, envelope = SiteLayers(), self.envelope
            self.freshness.ask(lambda a: site.request(a, protocol.FINGERPRINT({}), envelope))


def _roles(site: SiteLayers) -> set[tuple[str, str | None]]:
    """Return the layers that count, and those of servers, which get a warning if they do not."""
    counted = (layer for layer in site.all if layer in site.used or layer.is_remote)
    return {(layer.layer_id, layer.role) for layer in counted}
