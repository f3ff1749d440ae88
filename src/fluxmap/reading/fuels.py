"""Read a fuel as typed: a name of the table, one of the user's own, or a mixture."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from fluxmap.errors import BadValueError
from fluxmap.notices import Place
from fluxmap.physics.fuels import (
    GAS_BOILING_POINT,
    LIGHT_BOILING_POINT,
    SOLID_EMISSIVE_POWER,
    Family,
    Fuel,
    Substance,
    mix_solids,
)
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.names import Vocabulary, folded, key, words
from fluxmap.text import Text, as_text, joined, naming, tr

_NOTHING = Vocabulary({True: ("aucun", "neant", "non", "no", "rien", "sans", "incombustible")})
_SHARE = re.compile(r"(?<![^\W_])(\d+(?:[.,]\d+)?)")
_PERCENTAGE = re.compile(_SHARE.pattern + r"\s*%")
_BETWEEN = re.compile(r"^(?:[\W_]|(?:et|and)\b)+|(?:[\W_]|\b(?:et|and))+$")
_LIGHT_WORD = re.compile(
    r"(?:n|iso|neo|cyclo|bio)?(?:(?:meth|eth|prop|but|pent)(?:ane|ene|ylene|adiene)|lng|gnl|lpg|gpl)"
    r"c?\d*|liquefiee?|liquefied"
)
_HEAVY_WORD = re.compile(r"glycol|\w*(?:diol|triol)|ol|carbonate")  # as in "ethylene glycol"
_PLAIN_WORD = re.compile(r"\w|\d+|iso|bio|ga[sz]|petrole(?:um)?|liquide?|commercial")


def names_light_fuel(name: str) -> bool:
    """Tell whether a name mentions a light fuel, such as pentane, LPG or LNG."""
    terms = _light_words(name)
    return any(map(_LIGHT_WORD.fullmatch, terms)) and not any(map(_HEAVY_WORD.fullmatch, terms))


def _names_only_light_fuel(name: str) -> bool:
    """Tell whether a name is a light fuel and nothing else. "styrene-butadiene" is a solid."""
    others = [word for word in _light_words(name) if not _LIGHT_WORD.fullmatch(word)]
    return names_light_fuel(name) and all(map(_PLAIN_WORD.fullmatch, others))


def _light_words(name: str) -> list[str]:
    return re.sub("gaz naturel|natural gas", "lng", " ".join(words(name))).split()


def means_no_fuel(typed: str) -> bool:
    return bool(_NOTHING.lookup(typed))


class FuelBook:
    """The built-in fuels and the user's, which take precedence."""

    def __init__(self, user_fuels: Iterable[Fuel] = (), guessed: Iterable[Fuel] = ()) -> None:
        self.guessed_solids = frozenset(guessed)  # the user's that are so only for want of a family
        self._user_fuels = Vocabulary({fuel: (fuel.name.en,) for fuel in user_fuels})

    def find(self, name: str) -> Fuel | None:
        """Return the fuel of that name. The user's "bois" also replaces "wood"."""
        if fuel := self._user_fuels.lookup(name):
            return fuel
        if fuel := schema.FUEL_NAMES.lookup(name):
            names = (fuel.name.en, fuel.name.fr, *fuel.aliases)
            return next(filter(None, map(self._user_fuels.lookup, names)), fuel)
        return None

    def read(self, typed: str) -> Fuel:
        """Return the fuel or mixture that a text names, or raise BadValueError."""
        if fuel := self.find(typed):
            return fuel
        pieces = (_PERCENTAGE if "%" in typed else _SHARE).split(folded(typed))
        shares = [float(share.replace(",", ".")) for share in pieces[1::2]]
        names = [name for piece in pieces[::2] if (name := _BETWEEN.sub("", piece))]
        if not shares or len(names) != len(shares) or (len(names) == 1 and "%" not in typed):
            parts = [part for part in re.split(r"[,;+/&]|\b(?:et|and)\b", typed) if part.strip()]
            if len(parts) > 1:
                text = tr(
                    "'{fuel}' needs a share for each fuel, as in 'wood 60%, PE 40%'.",
                    fuel=typed,
                )
                raise BadValueError("mixture-without-shares", text)
            raise self._unknown(typed)
        fuels = [self.find(name) for name in names]
        for name, fuel in zip(names, fuels, strict=True):
            if fuel is None:
                raise self._unknown(name)
            if fuel.is_liquid and len(fuels) > 1:
                text = tr(
                    "'{fuel}' mixes a liquid. Only solids mix: name the worst liquid alone, "
                    "or draw one cell for each.",
                    fuel=typed,
                )
                raise BadValueError("mixture-with-liquid", text)
        if abs(sum(shares) - 100) > 1.01 and ("%" in typed or abs(sum(shares) - 1) > 0.011):
            text = tr(
                "the shares of '{fuel}' add up to {total}. Make it 100.",
                fuel=typed,
                total=round(sum(shares), 4),
            )
            raise BadValueError("mixture-shares-wrong", text)
        mixture = list(zip(filter(None, fuels), shares, strict=True))
        return mixture[0][0] if len(mixture) == 1 else mix_solids(mixture)

    def _unknown(self, name: str) -> BadValueError:
        unknown = tr("'{fuel}' is not a known fuel.", fuel=name)
        hint = self._user_fuels.hint(name) or schema.FUEL_NAMES.hint(name)
        advice = tr(
            "Choose one from the list ('fluxmap fuels'). A waste is given either as a mixture of "
            "those, such as 'cardboard 60%, PE 40%', or by a row of the table 'fuels', with its "
            "'source'."
        )
        return BadValueError("fuel-unknown", joined([unknown, hint, advice]))


def read_fuel_book(tables: Sequence[Table], log: Log) -> FuelBook:
    user_fuels: dict[str, Fuel] = {}
    without_family = []
    for table in tables:
        for position in range(len(table)):
            row = table.row(position)
            if position in table.faulty or all(value is None for value in row.values()):
                continue
            try:
                fuel = _user_fuel(row, table.place(position), log)
                if not (row["family"] or fuel.is_liquid or FuelBook().find(row["name"])):
                    without_family.append(fuel)
                if user_fuels.setdefault(key(fuel.name.en), fuel) != fuel:
                    raise BadValueError(
                        "fuel-defined-twice", tr("another row has that name. Rename or remove one.")
                    )
            except BadValueError as error:
                log.add(refusal(error, table.place(position)))
    return FuelBook(user_fuels.values(), without_family)


def _user_fuel(row: dict[str, Any], place: Place, log: Log) -> Fuel:
    name = row["name"]
    if missing := [c for c in ("name", "burning_rate", "heat_of_combustion") if row[c] is None]:
        text = naming(
            "a fuel needs {names}. Fill it in.",
            "a fuel needs {names}. Fill them in.",
            _called(missing),
        )
        raise BadValueError("fuel-incomplete", text)
    replaced = FuelBook().find(name)
    if replaced:
        text = tr("Fuel '{name}' replaces the one in the fuel table.")
        log.assumption("fuel-replaced", text, place, name=name)
    family: Family = row["family"]
    boils_low = (row["boiling_point"] or math.inf) < LIGHT_BOILING_POINT
    seems_liquid = row["vapour_density"] or boils_low or _names_only_light_fuel(name)
    if row["family"] is None and replaced:
        family = replaced.family
    elif row["family"] == "liquid" or (row["family"] is None and seems_liquid):
        family = "hydrocarbon"
        text = tr("Fuel '{name}' is taken as a hydrocarbon.")
        log.assumption("fuel-taken-as-hydrocarbon", text, place, name=name)
    elif row["family"] is None:
        family = "solid"
        text = tr("Fuel '{name}' has no family, and is taken as a solid.")
        log.assumption("fuel-taken-as-solid", text, place, name=name)
    power = row["emissive_power"]
    if family == "solid" and power is None:
        power = SOLID_EMISSIVE_POWER
        text = tr("Fuel '{name}' has no emissive power: 30 kW/m² is taken.")
        log.assumption("fuel-default-emissive-power", text, place, name=name)
    vapour = row["vapour_density"] or (replaced.vapour_density if replaced else None)
    if family != "solid" and vapour is None:
        raise BadValueError(
            "vapour-density-missing",
            tr("a liquid needs 'vapour_density', in kg/m³ (2.56 for hydrocarbons)."),
        )
    is_light = family != "solid" and (
        boils_low or names_light_fuel(name) or bool(replaced and replaced.is_light)
    )
    is_gas = (
        row["boiling_point"] < GAS_BOILING_POINT
        if row["boiling_point"]
        else "pent" not in folded(name)
    )
    return Fuel(
        as_text(name),
        family,
        row["burning_rate"],
        row["heat_of_combustion"],
        power,
        vapour if family != "solid" else None,
        _user_substance(row) or (replaced.substances if replaced else ()),
        user_defined=True,
        is_light=is_light,
        is_gas=is_light and is_gas,
        source=as_text(row["source"]) if row["source"] else None,
    )


def _user_substance(row: dict[str, Any]) -> tuple[Substance, ...]:
    values = {column.name: row[column.name] for column in schema.SUBSTANCE_COLUMNS}
    missing = [name for name, value in values.items() if value is None]
    if set(values).difference(missing) <= {"boiling_point"}:
        return ()
    if missing:
        text = tr(
            "a fireball also needs {names}. Fill in all or none.",
            names=joined(_called(missing), ", "),
        )
        raise BadValueError("substance-incomplete", text)
    a, b, c = (values.pop(f"antoine_{letter}") for letter in "abc")
    boils_at = b / (a - 6.633) - c  # ln(760 mmHg)
    if abs(boils_at - values["boiling_point"]) > 15:
        text = tr(
            "these Antoine constants boil at {kelvins} K, not at the boiling point. Give "
            "those of ln(mmHg) = A − B/(T + C), with T in kelvins.",
            kelvins=round(boils_at),
        )
        raise BadValueError("antoine-mismatch", text)
    return (Substance(as_text(row["name"]), antoine=(a, b, c), **values),)


def _called(columns: Sequence[str]) -> list[Text]:
    by_name = {column.name: column for column in schema.FUELS.columns}
    return [tr("'{name}'", name=by_name[name].called) for name in columns]
