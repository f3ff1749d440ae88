"""The remedies that have an obvious action, which the plugin offers as buttons."""

from typing import Any, NamedTuple

from fluxmap.notices import Notice
from fluxmap.text import Language, Text, tr
from fluxmap.worker.protocol import Action


class _Remedy(NamedTuple):
    label: Text
    kind: Any
    values: dict[str, Any]


def _ask(label: Text, *columns: str) -> _Remedy:
    return _Remedy(label, "ask", dict.fromkeys(columns))


def _press(label: Text, button: str) -> _Remedy:
    return _Remedy(label, "press", {"button": button})


_HEIGHT = _ask(tr("Give a height…"), "height")
_SURROUNDINGS = _press(tr("Load the surroundings…"), "ign")

REMEDIES = {
    "probability-missing": [_ask(tr("Give them all one class…"), "probability")],
    "fire-duration-missing": [_ask(tr("Give them all one duration…"), "duration")],
    "wall-rating-missing": [
        _ask(tr("Give a rating…"), "rei"),
        _Remedy(tr("Mark as permanent"), "set", {"permanent": True}),
    ],
    "unrated-screen-heated": [_ask(tr("Give a rating…"), "wall_rei")],
    "fire-values-without-fuel": [_ask(tr("Give a fuel…"), "fuel")],
    "imported-source-missing": [_ask(tr("Give the source…"), "source")],
    "target-height-missing": [_HEIGHT],
    "height-implausible": [_HEIGHT],
    "wall-far-taller": [_HEIGHT],
    "emissivity-unused": [_Remedy(tr("Clear the emissivity"), "set", {"emissivity": None})],
    "justification-unused": [_Remedy(tr("Delete these rows"), "delete", {})],
    "scenario-row-unused": [_Remedy(tr("Delete these rows"), "delete", {})],
    "geometry-missing": [_Remedy(tr("Delete these rows"), "delete", {})],
    "sized-as-drawn": [
        _Remedy(tr("Size the flames on the whole fire"), "option", {"flame_sizing": "common"})
    ],
    "some-scenarios-only": [_Remedy(tr("Compute every scenario"), "option", {"scenario": None})],
    "layers-not-loaded": [_Remedy(tr("Add to the project"), "load", {})],
    "layers-filtered": [_Remedy(tr("Clear the filter"), "unfilter", {})],
    "remote-layers-unused": [_Remedy(tr("Read it round the site"), "tick", {})],
    "import-not-applied": [_press(tr("Import the plan again…"), "import")],
    "plan-layers-unused": [_press(tr("Import the plan…"), "import")],
    "no-boundary": [_press(tr("Draw the boundary"), "draw_boundary")],
    "spread-gap": [_press(tr("Put a wall on a facade"), "facade_wall")],
    "zones-beyond-clip": [_SURROUNDINGS],
    "surroundings-incomplete": [_SURROUNDINGS],
}


def actions(notice: Notice, lang: Language) -> list[Action]:
    return [
        {"label": remedy.label(lang), "kind": remedy.kind, "values": remedy.values}
        for remedy in REMEDIES.get(notice.code, ())
    ]
