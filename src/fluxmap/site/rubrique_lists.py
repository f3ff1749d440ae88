"""Read a list of ICPE rubriques, each with its regime if it is given: "2714, 2716 D"."""

import re

from fluxmap.errors import BadValueError
from fluxmap.regulation.rubriques import RUBRIQUES, Rubrique
from fluxmap.site.values import Choice, one_or_many, read_text
from fluxmap.text import tr

read_regime = Choice(
    {
        "A": ("autorisation", "authorisation"),
        "E": ("enregistrement", "registration"),
        "D": ("declaration", "dc"),
    }
)
# A paragraph may follow the number, as in 1510-2b. A capital A is a regime.
_RUBRIQUE = re.compile(
    r"(?P<number>\d{4})(?:[-. ](?P<paragraph>\d))?(?:[-. ]?[abcBC]\b|(?<=\W\d)A\b)?"
    r"\W*?(?!et\b|and\b)(?P<regime>[^\W\d]+)?\W*(?:(?:et|and)\W+)?"
)


def read_rubriques(value: object) -> str:
    """Return the list in one spelling, which `rubriques_in` reads."""
    typed = ", ".join(map(read_text, one_or_many(value)))
    before, *items = re.split(r"(?<!\d)(?=\d{4})", typed)
    matches = [_RUBRIQUE.fullmatch(item) for item in items]
    if before.lower().strip() not in ("", "rubrique", "rubriques") or not (items and all(matches)):
        text = tr(
            "'{value}' is not a list of rubriques. Write each number, then its regime if need be, "
            "as in '2714, 2716 D'.",
            value=typed,
        )
        raise BadValueError("rubrique-unknown", text)
    return ", ".join(dict.fromkeys(str(_rubrique(match)) for match in matches if match))


def _rubrique(match: re.Match[str]) -> Rubrique:
    whole = f"{match['number']}-{match['paragraph']}"
    regime = read_regime(match["regime"]) if match["regime"] else None
    return Rubrique(whole if whole in RUBRIQUES else match["number"], regime)


def rubriques_in(listed: str | None) -> list[Rubrique]:
    return [Rubrique(*each.split()) for each in listed.split(", ")] if listed else []
