"""Render a sentence for someone who never sees the command: a flag becomes its control."""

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
