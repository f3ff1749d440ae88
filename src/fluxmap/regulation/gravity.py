"""Gravity classes (arrêté du 29 septembre 2005, annexe 3)."""

from collections.abc import Iterable

from fluxmap.text import tr

NOT_ASSESSED = "not assessed"

# From the least grave; results carry the keys.
GRAVITY_CLASSES = {
    NOT_ASSESSED: tr("not assessed"),
    "modéré": tr("moderate"),
    "sérieux": tr("serious"),
    "important": tr("important"),
    "catastrophique": tr("catastrophic"),
    "désastreux": tr("disastrous"),
}


def gravest_class(classes: Iterable[str]) -> str:
    return max(classes, key=list(GRAVITY_CLASSES).index, default=NOT_ASSESSED)


def gravity_class(in_sels: float, in_sel: float, in_sei: float, *, lethal_off_site: bool) -> str:
    """Class the persons exposed off site. Each count includes the zones nested in it.

    The arrêté leaves open 10 in SELS, 10 in SEL and 100 in SEI: each takes the graver class.
    """
    if in_sels >= 10 or in_sel > 100 or in_sei > 1000:
        return "désastreux"
    if in_sels > 1 or in_sel >= 10 or in_sei >= 100:
        return "catastrophique"
    if in_sels > 0 or in_sel > 1 or in_sei >= 10:
        return "important"
    if lethal_off_site or in_sei >= 1:
        return "sérieux"
    return "modéré"
