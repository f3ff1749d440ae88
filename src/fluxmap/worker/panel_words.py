"""Render a sentence for someone who never sees the command: a flag becomes its control."""

from dataclasses import replace

from fluxmap.notices import Notice
from fluxmap.references import Aside, Command, Flag, Reference
from fluxmap.site.options import OPTIONS
from fluxmap.text import Text, as_text, capitalised, quoted, tr

_BUTTONS = {"import": tr("Import a plan"), "check": tr("Check the site")}
_CONTROLS: dict[str, Text] = {
    "-o": tr("Folder"),
    "--layer": tr("Layer"),
    "--place": tr("Placing"),
    "--merge-within": tr("Merge the outlines within"),
    "--keep": tr("Flux to hold back (kW/m²)"),
    "--target": tr("Target"),
    "--compare": tr("Variant"),
    **{f"--{name.replace('_', '-')}": o.label for name, o in OPTIONS.items() if o.tab},
}


# The command's own remedies send the user to QGIS, or to a picture.
_EDIT = tr("Click 'Edit', then the feature, to correct or delete it.")
_REMEDIES = {
    "placement-unit-differs": tr("Check the sizes on the map."),
    "import-repeats-feature": _EDIT,
    "import-values-differ": _EDIT,
    "outline-thin": _EDIT,
    "site-incomplete": _EDIT,
}


def advised_in_panel(notice: Notice) -> Text:
    return replace(notice, remedy=_REMEDIES.get(notice.code, notice.remedy)).advised


def in_panel_words(text: Text) -> Text:
    return text.rendered(_read)


def _read(reference: Reference) -> Text | None:
    match reference:
        case Aside():
            return as_text("")
        case Command(name) if name in _BUTTONS:
            return quoted(_BUTTONS[name])
        case Flag(flag) if flag in _CONTROLS:
            return _control(reference)
    return None


def _control(reference: Flag) -> Text:
    label, value = _CONTROLS[reference.flag], reference.value
    if reference.position == "heading":
        return label
    if value and reference.position == "example":  # as in "with --crs, such as --crs EPSG:2154"
        return as_text(value)
    words = tr("the option '{name}'", name=label)
    if value:
        option = OPTIONS.get(reference.flag[2:].replace("-", "_"))
        shown = quoted(option.words[value]) if option and value in option.words else value
        words = tr("{option} set to {value}", option=words, value=shown)
    return capitalised(words) if reference.position == "opening" else words
