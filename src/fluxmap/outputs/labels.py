"""Short labels for names that would not fit on a map, such as BD TOPO's identifiers."""

import re
from collections.abc import Iterable, Mapping
from itertools import count

from fluxmap.outputs.sheets import Sheet
from fluxmap.study.result import Result
from fluxmap.text import Language, tr

_LONGEST_NAME = 22


def short_labels(result: Result, lang: Language) -> dict[str, str]:
    """Number the fires as they come, and the targets from the most exposed."""
    fires = [fire.name for fire in result.site.fires]
    fires += [seat.name for s in result.scenarios.every if s.members for seat in s.seats]
    by_flux = result.tables["target_flux"].sort_values("flux", ascending=False, kind="stable")
    targets = list(dict.fromkeys(by_flux["target"]))
    taken, labels = {*fires, *targets}, dict[str, str]()
    for letter, names in (("F", fires), ("E" if lang == "fr" else "T", targets)):
        free = (f"{letter}{n}" for n in count(1) if f"{letter}{n}" not in taken)
        labels |= {name: next(free) for name in names if is_unwieldy(name) and name not in labels}
    return labels


def is_unwieldy(name: str) -> bool:
    return len(name) > _LONGEST_NAME or is_identifier(name)


def is_identifier(name: str) -> bool:
    return bool(re.search(r"\d{8}", name))


def key_sheet(labels: Mapping[str, str], names: Iterable[str], lang: Language) -> Sheet:
    wanted = set(names)
    rows = [[label, name] for name, label in labels.items() if name in wanted]
    header = [tr("Label")(lang), tr("Name")(lang)]
    return Sheet(tr("Key to the labels")(lang), header, rows, [False, False])
