"""A slow second opinion on the conclusions: dense sampling through `flux_at`, then docs/rules.md.

It shares no code with fluxmap's own reading of neighbours.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point
from sites import X0, Y0, row, rows_of

CODES = [None, "SEI", "SEL", "SELS"]
CLASSES = ["not assessed", "modéré", "sérieux", "important", "catastrophique", "désastreux"]
VERDICTS = ["clear", "not_checked", "reached"]
FLUXES, DOSES = np.array([3, 5, 8]), np.array([600, 1000, 1800])
OTHER_EFFECTS = {"overpressure": np.array([50, 140, 200]), "toxic": np.array([1, 2, 3])}
LIMITS = {"dwelling": 2, "third_party": 2, "road": 2, "erp": 1}
TRAFFIC = 5000  # vehicles a day on a raised road: 20 persons a kilometre


class Drawing(NamedTuple):
    """One way of drawing a neighbour named "N", and what the rules make of it."""

    layers: dict
    plan: shapely.Geometry
    top: float
    category: str | None
    persons: float | None  # None where nothing counts them
    has_floors: bool = True
    screens: bool = False


def drawings(outline, top, category, persons):
    """Return every way of drawing a rectangular building, its north side, or its middle."""
    west, south, east, north = outline.bounds
    front, middle = LineString([(west, north), (east, north)]), Point((west + east) / 2, north)
    who = {"category": category, "persons": persons}
    far_corner = row("N", Point(west + 1, south + 1), **who)
    public = {"cleabs": "B", "usage_1": "Indifférencié", "hauteur": top, "geometry": outline}
    home = public | {"cleabs": "N", "usage_1": "Résidentiel", "nombre_de_logements": 1}
    road = row("N", front, category="road", traffic=TRAFFIC, height=top)

    def known(plan, screens=False, **layers):
        return Drawing(layers, plan, top, category, persons, screens=screens)

    def on_building(target, **columns):
        building = row("B", outline, height=top, **columns)
        return known(outline, bool(columns), targets=[target], bati=[building])

    return {
        "point": known(middle, targets=[row("N", middle, height=top, **who)]),
        "line": known(front, targets=[row("N", front, height=top, **who)]),
        "area": known(outline, targets=[row("N", outline, height=top, **who)]),
        "point on a building": on_building(far_corner),
        "area on a building": on_building(row("N", outline.buffer(-2), **who)),
        "point on BD TOPO": known(outline, targets=[far_corner], batiment=[public]),
        "screening": on_building(far_corner, screen=True),
        "plain building": Drawing(
            {"bati": [row("N", outline, height=top)]}, outline, top, None, None
        ),
        "BD TOPO": Drawing({"batiment": [home]}, outline, top, "dwelling", 2.5),
        "raised": Drawing({"targets": [road]}, front, top, "road", front.length / 50, False),
    }


def members(results, scenario):
    return list(results.table("phenomena")["scenario"]) if scenario == "envelope" else [scenario]


def sphere_durations(results, scenario):
    tables = (rows_of(results.table(name), scenario=scenario) for name in ("fireballs", "bleves"))
    return [duration for rows in tables for duration in rows["duration"]]


def received(results, scenario, x, y, height=None):
    """Return the flux or the dose of a phenomenon at local points, and the limits of its unit."""
    flux = results.flux_at(X0 + np.asarray(x), Y0 + np.asarray(y), height, scenario=scenario)
    for duration in sphere_durations(results, scenario):
        return flux ** (4 / 3) * duration, DOSES
    if np.isnan(flux).all():  # imported doses or other effects, which have no flux
        zones, points = rows_of(results.zones, scenario=scenario), placed_points(x, y, flux.shape)
        return np.max(
            [z.threshold * z.geometry.covers(points) for z in zones.itertuples()], 0
        ), OTHER_EFFECTS.get(scenario.partition(":")[2], DOSES)
    return flux, FLUXES


def placed_points(x, y, shape):
    return shapely.points(
        np.broadcast_to(X0 + np.asarray(x), shape), np.broadcast_to(Y0 + np.asarray(y), shape)
    )


def spread(geometry, step):
    """Return points that each stand for the same share of a rectangle, a line or a point."""
    west, south, east, north = geometry.bounds
    counts = [max(1, round(size / step)) for size in (east - west, north - south)]
    axes = [
        low + (high - low) * (np.arange(n) + 0.5) / n
        for low, high, n in zip((west, south), (east, north), counts, strict=True)
    ]
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])


def outline_points(geometry, margin=0.0):
    ring = geometry.buffer(margin, join_style="mitre") if margin else geometry
    return shapely.get_coordinates(shapely.segmentize(ring, 0.4))


class Opinion(NamedTuple):
    gravest: int  # off site: 0 for none, 1 to 3 for SEI to SELS
    on_neighbour: int
    peak: float  # on the neighbour's people, for a phenomenon
    persons: np.ndarray | None  # of the neighbour, in SEI, SEL and SELS
    gravity: str
    siting: str


def opinion(results, scenario, drawing, south, scale=1.0):
    """Judge a site whose boundary runs along y = `south`, with every value times `scale`."""
    plan, inner = drawing.plan, spread(drawing.plan, 0.5)
    edge = outline_points(plan, 0.002 if drawing.screens else 0)
    ground = spread(shapely.box(-99, south - 60, 199, south), 2)
    ground = np.vstack(
        [ground, outline_points(LineString([(-99, south - 0.02), (199, south - 0.02)]))]
    )
    on_ground, people, domino, peak, columns = 0, 0, 0, 0.0, np.zeros(len(inner), int)
    for name in members(results, scenario):

        def highest(points, heights, name=name):
            values, limits = received(results, name, *points.T, np.asarray(heights)[:, None])
            return values.max(axis=0), np.searchsorted(limits, scale * values.max(axis=0), "right")

        lowest = 1.8
        floors = np.linspace(lowest, drawing.top, 30) if drawing.has_floors else [drawing.top]
        on_ground = max(on_ground, highest(ground, [lowest])[1].max())
        (inside, ranks), (outside, edge_ranks) = highest(inner, floors), highest(edge, floors)
        peak, people = max(inside.max(), outside.max()), max(people, ranks.max(), edge_ranks.max())
        columns = np.maximum(columns, np.maximum(ranks, edge_ranks.max() if drawing.screens else 0))
        if drawing.has_floors:
            faces = (
                highest(edge, np.linspace(0, drawing.top, 30))[1],
                highest(inner, [drawing.top + 0.002])[1],
            )
            domino = max(domino, *(3 * (ranks.max() == 3) for ranks in faces))
    gravest = max(on_ground, people, domino)
    shares = np.array(
        [max(np.mean(columns >= rank), 1e-6 * (people >= rank)) for rank in (1, 2, 3)]
    )
    if drawing.category == "dwelling":
        shares = np.where(shares > 0, np.maximum(shares, 300 / max(plan.area, 300)), 0)
        shares = np.ceil(shares) if drawing.persons == 2.5 else shares
    sei, sel, sels = shares * (drawing.persons or 0)
    gravity = gravity_of(sei, sel, max(sels, 1e-6 * (on_ground == 3)), gravest >= 2)
    if drawing.persons is None and people and gravity == "modéré":
        gravity = "not assessed"
    siting = "not_checked" if people else "clear"
    if drawing.category:
        siting = "reached" if people >= LIMITS[drawing.category] else "clear"
    persons = None if drawing.persons is None else np.array([sei, sel, sels])
    return Opinion(gravest, max(people, domino), peak, persons, gravity, siting)


def gravity_of(sei, sel, sels, is_lethal):
    columns = [
        (sels >= 10, sel > 100, sei > 1000),
        (sels > 1, sel >= 10, sei >= 100),
        (sels > 0, sel > 1, sei >= 10),
        (is_lethal, sei >= 1),
        (True,),
    ]
    return CLASSES[-1 - [any(tests) for tests in columns].index(True)]


def concluded(results, scenario):
    """Return fluxmap's own gravest effect, effect on the neighbour, class and siting verdict."""
    (gravity,) = rows_of(results.table("gravity"), scenario=scenario).to_dict("records")
    reached = rows_of(results.table("reached_off_site"), scenario=scenario)["intensity"].tolist()
    siting = results.table("siting")["verdict"].tolist()
    assert len(reached) <= 1 and len(siting) <= 1, "one neighbour has one row"
    return (
        CODES.index(gravity["gravest_off_site"]),
        CODES.index(reached[0] if reached else None),
        gravity["class"],
        siting[0] if siting else "clear",  # public data out of reach has no row
    )
