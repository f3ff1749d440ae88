"""The limits on the site itself. Each binds only the rubriques that name it in `Rules.binds`."""

from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import SEI, SEL, SELS
from fluxmap.text import tr

# By category of target. No text sets that of a hydrant, which is taken as a standing area.
SERVICE_LIMITS = {"engine_road": SEL, "engine_stand": SEI, "hydrant": SEI}
TANK_LIMIT, COOLED_TANK_LIMIT = 12.0, 15.0  # kW/m², from a bund that is not its own

# An outdoor stock stands this far from a warehouse, unless the flux misses the warehouse, or a
# wall rated as a barrier overtops the stock.
STOCK_GAP = 10.0  # m
STOCK_LIMIT = SELS
OVERTOPPING = 2.0  # m

SUBJECTS = {key: CATEGORIES[key].name for key in SERVICE_LIMITS} | {
    "tank": tr("tank in another bund"),
    "warehouse": tr("warehouse near an outdoor stock"),
}
