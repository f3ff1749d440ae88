"""Understand the headers that are more than a name: a threshold in words, or the user's naming."""

import re

from fluxmap.site.names import folded

_NAMED_AS = " → "
IGNORED, AXES = "", ("x", "y", "longitude", "latitude")
# The gravest comes first, since its words hold those of the next.
_THRESHOLDS = {
    "sels": r"sels|leta\w+ significati\w+|significant lethal|dominos?|8 kw|200 mbar|1800",
    "sel": r"sp?el|leta(ux|le?|lite)|lethal|5 kw|140 mbar|1000",
    "sei": r"sei|irreversibles?|3 kw|50 mbar|600",
    "glass": r"bris|vitres?|broken|glass|indirects?|20 mbar",
}
_FILLERS = re.compile(
    r"(distance|effet|effect|seuil|threshold|zone|rayon|radius|premier|metre|thermique|toxique)s?"
    r"|flux|thermal|toxic|surpression|overpressure|dose|atteinte?|max(i|imale?|imum)?|kw"
    r"|[adlm]|de|des|du|au|aux|en|pour|of|to|the|in|for"
)


def named(header: str, meaning: str) -> str:
    """Return a header that carries what it means, so that messages show both."""
    return f"{header}{_NAMED_AS}{meaning}"


def as_typed(header: str) -> str:
    return header.partition(_NAMED_AS)[0]


def named_as(header: str) -> str | None:
    """Return the meaning that a header carries, or None if it carries none."""
    return header.rpartition(_NAMED_AS)[2] if _NAMED_AS in header else None


def is_set_aside(header: str) -> bool:
    """Tell whether a column is known to hold no value of a feature."""
    return named_as(header) in (IGNORED, *AXES)


def thresholds_in(header: str) -> tuple[list[str], bool]:
    """Return the columns of distances that a header speaks of, and whether it says no more."""
    plain = re.sub(r"kw\W*m\W*2(\W*4\W*3\W*s)?", " kw ", folded(header))
    rest = " ".join(re.findall(r"\d+(?:[.,]\d*[1-9])?|[a-z]+", re.sub(r"[.,]0+\b", "", plain)))
    found = []
    for column, cue in _THRESHOLDS.items():
        rest, count = re.subn(rf"(?<![\w.,])({cue})\b", "", rest)
        found += [column] if count else []
    return found, all(map(_FILLERS.fullmatch, rest.split()))


def effect_in(header: str) -> str | None:
    """Return the effect that a header of distances states, unless that is heat."""
    if re.search("mbar|surpression|overpressure", folded(header)):
        return "overpressure"
    return "toxic" if "toxi" in folded(header) else None
