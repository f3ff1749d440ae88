"""The customary rates for counting persons.

They are attributed to the circulaire du 10 mai 2010, and were not checked in its text.
"""

from typing import Literal, NamedTuple

from fluxmap.text import Text, tr


class Rate(NamedTuple):
    persons: float
    basis: Text
    measure: Literal["dwellings", "km", "ha"]
    per: float = 1.0  # hectares, or daily passages on a way


RATES = {
    "dwelling": Rate(2.5, tr("per dwelling"), "dwellings"),
    "road": Rate(0.4, tr("per km and 100 vehicles a day"), "km", 100),
    "railway": Rate(0.4, tr("per km and train a day"), "km"),
    "waterway": Rate(0.1, tr("per km and barge a day"), "km"),
    "trail": Rate(2.0, tr("per km and 100 walkers a day"), "km", 100),
    "open_land": Rate(1.0, tr("per 100 ha"), "ha", 100),
    "little_used": Rate(1.0, tr("per 10 ha"), "ha", 10),
    "busy_land": Rate(10.0, tr("per ha"), "ha"),
}
# By category of target. An ERP or a firm has no rate: only its capacity or its staff can say.
RATE_OF = {key: key for key in RATES} | {
    "trunk_road": "road",
    "housing_land": "open_land",
    "basin": "open_land",
}
