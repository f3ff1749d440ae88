"""What the plugin can ask of the engine, and what comes back. mypy checks both sides against it.

A request is one line of JSON: its `Envelope`, with the fields of its operation. The plugin ships a
copy of this file, so it is in Python 3.9's syntax and imports only the standard library.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Generic, Literal, TypedDict, TypeVar

Request = TypeVar("Request")
Reply = TypeVar("Reply")


class Message(Generic[Reply]):
    def __init__(self, operation: str, fields: Any) -> None:
        self.fields: dict[str, Any] = {"op": operation, **fields}


class Operation(Generic[Request, Reply]):
    """Call it with its fields, to make a message."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, request: Request) -> Message[Reply]:
        return Message(self.name, request)


class Nothing(TypedDict):
    pass


# The site


class Facts(TypedDict):
    """A layer of the project."""

    name: str
    other_names: list[str]
    columns: list[str]
    has_geometry: bool
    file: str | None
    table: str | None
    crs: str | None
    is_filtered: bool


class Layer(Facts, total=False):
    """A layer of a request. Without its features, it is read from its file."""

    ids: list[int]
    rows: list[list[Any]]
    shapes: list[str | None]  # WKB, in hexadecimal like every shape here
    fires_of: str | None  # the file or the layer that its fires count with
    site: str | None  # of a layer that is not used
    reason: Literal["other_site", "remote", "plan"] | None  # why it is not


class Project(TypedDict):
    name: str
    layers: list[Layer]
    others: list[Layer]


class Envelope(TypedDict, total=False):
    """The site that a request is about: a project or some files, with options."""

    project: Project
    files: list[str]
    options: dict[str, Any]
    shown: str | None  # the fingerprint of the study in the panel


class Surveying(TypedDict):
    layers: list[Facts]


class LayerSurvey(TypedDict):
    role: str | None
    title: str | None
    columns: dict[str, tuple[str, float]]  # its own name for each, and the size of its unit
    is_public: bool
    is_plan: bool
    is_result: bool
    is_site_file: bool
    has_import: bool  # its file has an import that can be undone
    home: str | None  # its GeoPackage or its folder, if it is the user's own
    site: str | None  # that home, if it holds a whole site


class Survey(TypedDict):
    layers: list[LayerSurvey]


class Fingerprints(TypedDict):
    study: str  # of all that the zones, the verdict and the comparison depend on
    file: str  # of that, and of what only the written file shows


# Messages


class _Place(TypedDict):
    file: str | None
    layer: str | None
    feature: int | None
    column: str | None
    name: str | None


class Place(_Place, total=False):
    layer_id: str | None  # which the plugin adds


class Action(TypedDict):
    """A remedy that one button applies to a notice's places."""

    label: str
    kind: Literal["ask", "set", "delete", "option", "load", "unfilter", "tick", "press"]
    values: dict[str, Any]  # the columns to ask for or to set, the options, or the "button"


class _Notice(TypedDict):
    level: str
    text: str
    places: list[Place]


class Notice(_Notice, total=False):
    """Only a refusal of the plugin's own lacks these."""

    code: str
    justification: str | None
    is_open: bool
    subjects: Sequence[str]
    positions: dict[str, str | None]
    option: str | None
    actions: list[Action]


class Notices(TypedDict):
    notices: list[Notice]


# Forms


class OptionEntry(TypedDict):
    key: str
    label: str
    kind: str  # "flag", "choice", "paths" or "text"
    usual: str
    choices: list[tuple[str, str]]  # as stored and as shown, the default first


class OptionGroup(TypedDict):
    title: str
    entries: list[OptionEntry]


class ColumnForm(TypedDict):
    label: str
    help: str
    choices: list[tuple[str, str]]  # as shown and as stored


class RoleForm(TypedDict):
    title: str
    has_shapes: bool
    new_name: str | None
    columns: dict[str, ColumnForm]


class TableKind(TypedDict):
    role: str
    shape: str | None
    title: str


class Description(TypedDict):
    form: list[OptionGroup]
    regimes: list[Sequence[str | None]]  # each with its rubrique
    fuels: list[str]
    roles: dict[str, RoleForm]
    tables: dict[str, TableKind]


class Typed(TypedDict):
    role: str
    typed: dict[str, str]
    own_fuels: list[str]


class Values(TypedDict):
    values: dict[str, Any]


class SettingRows(TypedDict):
    rows: list[tuple[str, str]]


class Setting(TypedDict):
    name: str | None
    value: bool | str | None


class Settings(TypedDict):
    rows: list[Setting]
    faults: list[str]


class Position(TypedDict):
    longitude: float
    latitude: float


class System(TypedDict):
    crs: str


# A site's file


class SiteFile(TypedDict):
    file: str


class NewSite(SiteFile, total=False):
    crs: str
    is_example: bool


class NewLayer(SiteFile):
    table: str
    crs: str


class Table(TypedDict):
    table: str
    title: str
    style: str | None
    is_used: bool


class Tables(TypedDict):
    tables: list[Table]


class PlanFiles(SiteFile):
    plans: list[str]


class PlanLayer(TypedDict):
    file: str
    layer: str
    content: str
    role: str | None
    has_shapes: bool
    is_sheet: bool
    lines: str


class LayerChoice(TypedDict):
    layer: str
    role: str
    typed: dict[str, str]


class Recipe(TypedDict):
    layers: list[LayerChoice]
    points: list[list[Sequence[float]]]  # each on the plan, then on the map
    crs: str | None
    merge_within: float
    left_out: list[str]  # the keys of the outlines that are not wanted


class Plan(TypedDict):
    layers: list[PlanLayer]
    recipe: Recipe | None  # of the site's earlier import of this plan


class Importing(PlanFiles, Recipe):
    is_update: bool
    is_preview: bool


class ImportedFeature(TypedDict):
    role: str
    shape: str
    is_new: bool
    is_revised: bool
    text: str


class Outline(TypedDict):
    key: str
    role: str
    shape: str  # in the plan's own coordinates


class Imported(Tables, Notices):
    crs: str | None  # None until the plan is placed
    placement: str | None
    features: list[ImportedFeature]
    outlines: list[Outline]


class Undone(TypedDict):
    text: str


# A study


class _Computing(TypedDict):
    run: str  # the folder for its layers


class Computing(_Computing, total=False):
    maps_all: bool
    previous: str | None  # the folder of the run before


class _Writing(TypedDict):
    folder: str
    report: bool


class Writing(_Writing, total=False):
    """With a `run`, it renews the panel's study too."""

    run: str
    previous: str | None
    has_photo: bool
    network: dict[str, str]
    qgis_version: str


class ResultLayer(TypedDict):
    table: str
    title: str
    style: str
    is_visible: bool


class _View(TypedDict):
    name: str
    title: str


class View(_View, total=False):
    """One that `is_waiting` has no zones yet, and none of the other fields."""

    is_waiting: bool
    is_scenario: bool
    filters: dict[str, str]
    styles: dict[str, str]


class VerdictLine(TypedDict):
    tone: str
    text: str


class TargetCopy(TypedDict):
    table: str
    values: dict[str, Any]


class Reached(TypedDict):
    name: str
    title: str
    reading: str
    scenario: str
    shape: str
    focus: str
    column: str | None  # that takes its count; None if it holds nobody
    count: float | None
    is_typed: bool
    place: Place
    drawn: str | None
    copy: TargetCopy


class Figure(TypedDict):
    group: str
    label: str
    now: str
    change: str
    direction: int


class Display(TypedDict):
    crs: str
    height: float
    layers: list[ResultLayer]
    views: list[View]
    verdict: list[VerdictLine]
    exhibits: str
    reached: list[Reached]
    figures: list[Figure]
    is_compared: bool


class Study(Display, Notices):
    format_version: int
    created: str
    fingerprint: str
    file_fingerprint: str
    terrain: list[str]


class Written(Notices):
    study: Study | None
    conclusions: list[str]
    first_view: str
    first_title: str


class FileMark(TypedDict):
    """What run.json holds under "plugin", when the plugin wrote the file."""

    fingerprint: str
    is_draft: bool


class Wall(TypedDict):
    name: str
    title: str
    place: Place


class Walls(TypedDict):
    walls: list[Wall]
    targets: list[tuple[str, str]]
    has_boundary: bool


class _Sizing(TypedDict):
    wall: str
    keep: float
    target: str | None


class Sizing(_Sizing, total=False):
    has_map: bool


class Sized(Notices):
    height: float | None
    rei: float | None
    permanent: bool
    lines: list[str]
    crs: str
    escapes: list[tuple[float, float]]
    place: Place


class Aim(TypedDict):
    keep: float | None  # None asks for the site's own aim


class Edit(TypedDict):
    place: Place | None  # None for a new wall
    values: dict[str, Any]
    line: str | None  # WKT: that wall, or else a move from its start to its end


class AdviceLine(TypedDict):
    cells: list[str]
    is_needed: bool
    edits: list[Edit]  # none if it cannot be applied by a click
    line: str | None  # WKT
    ground: str | None  # WKT of its fire's allowed ground


class Advice(TypedDict):
    keep: float | None
    has_rules: bool
    header: list[str]
    lines: list[AdviceLine]
    remarks: list[str]
    crs: str


class Probing(TypedDict):
    scenario: str
    x: float
    y: float
    height: float


class Probed(TypedDict):
    value: float | None
    text: str


class Question(TypedDict):
    at: list[float]
    height: float
    is_worked: bool


class Answer(TypedDict):
    html: str
    png: str | None


class Cutting(TypedDict):
    scenario: str
    line: list[list[float]]


class Picture(TypedDict):
    png: str


DESCRIBE: Operation[Nothing, Description] = Operation("describe")
OPTIONS: Operation[SettingRows, Settings] = Operation("options")
VALUES: Operation[Typed, Values] = Operation("values")
LEGAL_CRS: Operation[Position, System] = Operation("legal_crs")
SURVEY: Operation[Surveying, Survey] = Operation("survey")
SELF_TEST: Operation[Nothing, Nothing] = Operation("self_test")
NEW_SITE: Operation[NewSite, Tables] = Operation("new_site")
LIST_TABLES: Operation[SiteFile, Tables] = Operation("list_tables")
ADD_LAYER: Operation[NewLayer, Tables] = Operation("add_layer")
LIST_PLAN: Operation[PlanFiles, Plan] = Operation("list_plan")
IMPORT: Operation[Importing, Imported] = Operation("import")
UNDO_IMPORT: Operation[SiteFile, Undone] = Operation("undo_import")
# These read the site of the envelope.
CHECK: Operation[Nothing, Notices] = Operation("check")
FINGERPRINT: Operation[Nothing, Fingerprints] = Operation("fingerprint")
COMPUTE: Operation[Computing, Study] = Operation("compute")
WRITE: Operation[Writing, Written] = Operation("write")
WALLS: Operation[Nothing, Walls] = Operation("walls")
SIZE_WALL: Operation[Sizing, Sized] = Operation("size_wall")
ADVISE: Operation[Aim, Advice] = Operation("advise")
# These read the study that the envelope says is shown.
PROBE: Operation[Probing, Probed] = Operation("probe")
EXPLAIN: Operation[Question, Answer] = Operation("explain")
SECTION: Operation[Cutting, Picture] = Operation("section")
