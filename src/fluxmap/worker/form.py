"""The plugin's forms: the options and each layer's columns. The engine reads what is typed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fluxmap.errors import BadValueError, InputError
from fluxmap.notices import fault
from fluxmap.outputs.gis.empty_site import NEW_NAMES, SITE_LAYERS, TITLES, form_style
from fluxmap.physics.fuels import FUELS
from fluxmap.reading.crs import local_crs
from fluxmap.reading.formats.raw import ROLES
from fluxmap.reading.fuels import FuelBook, means_no_fuel
from fluxmap.regulation.rubriques import RULES, SUBJECTS
from fluxmap.site.options import (
    DEFAULTS,
    OPTION_NAMES,
    OPTIONS,
    Options,
    chosen_rubriques,
    default_text,
)
from fluxmap.site.schema import TANKS, Layer
from fluxmap.site.values import EffectDistance, is_blank, says_not_reached
from fluxmap.text import Language, Text, as_text, joined, tr
from fluxmap.worker import protocol
from fluxmap.worker.call import Call

_STORED = {None: "", True: "yes", False: "no"}  # as `settings` holds a choice
ROLES_BY_NAME = {role.name: role for role in ROLES}


def describe(call: Call[protocol.Nothing]) -> protocol.Description:
    lang = call.lang
    return {
        "form": _option_form(lang),
        "regimes": list(RULES),
        "fuels": [fuel.name(lang) for fuel in FUELS.values()],
        "roles": {role.name: _role_form(role, lang) for role in ROLES},
        "tables": {
            name: {"role": role.name, "shape": shape, "title": TITLES[name](lang)}
            for name, role, shape in SITE_LAYERS
        },
    }


def _option_form(lang: Language) -> list[protocol.OptionGroup]:
    """Return the groups of options. A choice's first value is its default."""
    tabs: dict[str, list[protocol.OptionEntry]] = {}
    for name, option in OPTIONS.items():
        kind = "choice" if option.words else "paths" if option.is_path else "text"
        usual = default_text(name)
        entry: protocol.OptionEntry = {
            "key": name,
            "label": option.label(lang),
            "kind": "flag" if getattr(DEFAULTS, name) is False else kind,
            "usual": usual(lang) if usual else "",
            "choices": [
                (_STORED.get(v, v), _choice(name, v, word)(lang))
                for v, word in option.words.items()
            ],
        }
        if option.tab:
            tabs.setdefault(option.tab(lang), []).append(entry)
    return [{"title": title, "entries": entries} for title, entries in tabs.items()]


def _choice(option: str, value: Any, word: Text) -> Text:
    if option in ("rubrique", "regime") and value is None:
        return tr("(to be chosen)")
    return joined([word, SUBJECTS.get(value or "") if option == "rubrique" else None], " – ")


def _role_form(role: Layer, lang: Language) -> protocol.RoleForm:
    fields = form_style(role, "Point" if role is TANKS else None, lang).fields  # with its diameter
    return {
        "title": role.title(lang),
        "has_shapes": role.geometry_type is not None,
        "new_name": NEW_NAMES[role](lang) if role in NEW_NAMES else None,
        "columns": {
            field.name: {
                "label": field.alias,
                "help": field.help,
                "choices": list(field.choices.items())[1:],  # the first stands for none
            }
            for field in fields
        },
    }


def typed_values(role: Layer, typed: Mapping[str, str]) -> dict[str, object]:
    """Read what was typed in a form, as cells of the layer would be."""
    values, faults = {}, []
    for column in (column for column in role.columns if column.name in typed):
        cell = typed[column.name]
        is_unreached = isinstance(column.read, EffectDistance) and says_not_reached(cell)
        try:
            values[column.name] = column.read(cell) if is_unreached or not is_blank(cell) else None
        except BadValueError as error:
            text = tr("{where}: {reason}", where=column.label, reason=error.text)
            faults.append(fault(error.code, text))
    if faults:
        raise InputError(*faults)
    return values


def read_values(call: Call[protocol.Typed]) -> protocol.Values:
    values = typed_values(ROLES_BY_NAME[call.request["role"]], call.request["typed"])
    if fuel := values.get("fuel"):
        _check_fuel(str(fuel), call.request["own_fuels"])
    return {"values": values}


def _check_fuel(typed: str, own_fuels: list[str]) -> None:
    """Refuse a name that is not known. Only a run reads the figures of the site's own fuels."""
    book = FuelBook(replace(FUELS["wood"], name=as_text(name)) for name in own_fuels)
    try:
        if not means_no_fuel(typed):
            book.read(typed)
    except BadValueError as error:
        raise InputError(fault(error.code, error.text)) from None


def legal_crs(call: Call[protocol.Position]) -> protocol.System:
    return {"crs": local_crs(call.request["longitude"], call.request["latitude"]).to_string()}


def read_settings(call: Call[protocol.SettingRows]) -> protocol.Settings:
    """Read rows of settings: each one's option and value, and what is wrong with them."""
    rows, faults, chosen = [], [], dict[str, Any]()
    for key, typed in call.request["rows"]:
        row: protocol.Setting = {"name": (name := OPTION_NAMES.lookup(key)), "value": None}
        try:
            value = OPTIONS[name].read(typed) if name else None
            row["value"] = chosen[name or ""] = value if isinstance(value, bool | str) else None
        except BadValueError as error:
            label = OPTIONS[name].label if name else key
            faults.append(tr("{where}: {reason}", where=label, reason=error.text))
        rows.append(row)
    try:
        chosen_rubriques(Options(rubrique=chosen.get("rubrique"), regime=chosen.get("regime")))
    except InputError as error:
        faults += [cause.text for cause in error.causes]
    return {"rows": rows, "faults": [call.format_text(fault) for fault in faults]}
