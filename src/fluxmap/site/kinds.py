"""The kinds of scenario: how each is named, and how a hazard study treats it."""

from dataclasses import dataclass, replace

from fluxmap.regulation.thresholds import EFFECTS
from fluxmap.text import Text, tr

_BARE = tr("{name}")


@dataclass(frozen=True)
class Kind:
    """What the scenarios of one kind have in common. Texts take the `{name}` of the subject."""

    key: str  # in run.json
    word: Text
    title: Text
    heading: Text  # of their group in the map's menu
    introduction: Text  # in the note
    suffix: str = ""  # after the subject, in the scenario's name
    label: Text = _BARE  # that name as documents print it
    is_phenomenon: bool = True  # a hazard study lists it, and conclusions rest on it
    is_sited: bool = False  # the siting rules take it as one fire
    is_walled: bool = True  # a wall of the site can hold it back, and so is sized on it


_ON_FIRE = tr("On fire: {names}.")
SINGLE = Kind(
    "single",
    tr("single"),
    tr("Fire: {name}"),
    tr("Each fire"),
    _ON_FIRE,
    is_sited=True,
)
GROUP = Kind("group", tr("group"), tr("Combined fire: {name}"), tr("Combined fires"), _ON_FIRE)
SPREAD = Kind(
    "spread",
    tr("spread"),
    tr("Spread from {name}"),
    tr("Spreading fires"),
    _ON_FIRE,
    ":spread",
    tr("{name} – spread"),
)
FIREBALL = Kind(
    "fireball",
    tr("fireball"),
    tr("Fireball: {name}"),
    tr("Fireballs"),
    tr("The phenomenon is brief, so its zones are thermal doses."),
    ":fireball",
    tr("{name} – fireball"),
    is_walled=False,
)
BLEVE = replace(
    FIREBALL,
    key="bleve",
    word=tr("BLEVE"),
    title=tr("BLEVE: {name}"),
    heading=tr("BLEVEs"),
    suffix=":bleve",
    label=tr("{name} – BLEVE"),
)
IMPORTED = Kind(
    "imported",
    tr("imported"),
    tr("Imported scenario: {name}"),
    tr("Imported scenarios"),
    tr("These zones were computed with another tool."),
    ":imported",
    tr("{name} – imported"),
    is_sited=True,
    is_walled=False,
)
OVERVIEW = Kind(
    "envelope",
    tr("envelope"),
    tr("Envelope of the scenarios"),
    tr("Overview"),
    tr("Each point takes the highest thermal effect of the phenomena that were computed."),
    label=tr("envelope"),
    is_phenomenon=False,
    is_walled=False,
)
EVERY_FIRE = replace(
    OVERVIEW,
    key="all",
    word=tr("all"),
    title=tr("All fires at once"),
    heading=tr("For comparison"),
    introduction=tr(
        "Every fire of the site burns at once and their fluxes add. This case is not a "
        "phenomenon of the study."
    ),
    label=tr("all fires at once"),
)
SCENARIO_KINDS = (SINGLE, GROUP, SPREAD, FIREBALL, BLEVE, IMPORTED, OVERVIEW, EVERY_FIRE)


def safe_scenario_name(name: str) -> str:
    """Alter a name that ends like that of another kind or effect, so that they stay apart."""
    suffixes = [FIREBALL.suffix, SPREAD.suffix, BLEVE.suffix]
    for suffix in (*suffixes, *(effect.suffix for effect in EFFECTS.values() if effect.suffix)):
        if name.casefold().endswith(suffix):
            return f"{name[: -len(suffix)]}_{name[1 - len(suffix) :]}"
    return name
