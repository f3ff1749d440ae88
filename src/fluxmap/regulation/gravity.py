"""Gravity classes (arrêté du 29 septembre 2005, annexe 3)."""

from enum import IntEnum

from fluxmap.text import Text, tr

GRAVITY_NAMES = {
    "not assessed": tr("not assessed"),
    "modéré": tr("moderate"),
    "sérieux": tr("serious"),
    "important": tr("important"),
    "catastrophique": tr("catastrophic"),
    "désastreux": tr("disastrous"),
}


class Gravity(IntEnum):
    """A gravity class, from the least grave. NOT_ASSESSED is false."""

    NOT_ASSESSED = 0
    MODERATE = 1
    SERIOUS = 2
    IMPORTANT = 3
    CATASTROPHIC = 4
    DISASTROUS = 5

    @property
    def key(self) -> str:
        """Its name in the result tables."""
        return list(GRAVITY_NAMES)[self]

    @property
    def label(self) -> Text:
        return GRAVITY_NAMES[self.key]


def gravity_class(in_sels: float, in_sel: float, in_sei: float, *, is_lethal: bool) -> Gravity:
    """Class the persons exposed off site. Each count includes the zones nested in it.

    The arrêté leaves open 10 in SELS, 10 in SEL and 100 in SEI: each takes the graver class.
    """
    if in_sels >= 10 or in_sel > 100 or in_sei > 1000:
        return Gravity.DISASTROUS
    if in_sels > 1 or in_sel >= 10 or in_sei >= 100:
        return Gravity.CATASTROPHIC
    if in_sels > 0 or in_sel > 1 or in_sei >= 10:
        return Gravity.IMPORTANT
    return Gravity.SERIOUS if is_lethal or in_sei >= 1 else Gravity.MODERATE
