"""The note's chapter that lets an inspector redo one point with a calculator."""

from fluxmap.outputs.report.note.inputs import part_name
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.views import Dossier
from fluxmap.physics.view_factors import corner_view_factors
from fluxmap.study.worked_point import WorkedPoint, worked_point
from fluxmap.text import number, tr


def write_check(document: Document, dossier: Dossier) -> None:
    if not dossier.result.scenarios.flames:
        return
    alone = (each.source for each in dossier.result.scenarios.every if each.lone_fire)
    sizes = [flame for source in alone for flame in source.parts[0].flames]
    point = worked_point(sizes, dossier.result.options.target_height)
    flame = point.flame
    document.heading(tr("One point, by calculator"))
    text = tr(
        "The fire “{name}” is taken alone, with its own flame of {flame} m, no screen and flat "
        "ground. The receiver is {height} m high, at c = {distance} m opposite the middle of a "
        "side {width} m long (X = {x}, Y = {y}).",
        name=part_name(flame),
        flame=round(flame.size.height, 2),
        height=dossier.result.options.target_height,
        distance=point.distance,
        width=round(2 * point.half_width, 2),
        x=round(point.x, 1),
        y=round(point.y, 1),
    )
    document.say(text)
    (_by_edges if flame.shape.slope else _by_rectangles)(document, point)
    text = tr(
        "The receiver turned to get the most, and the transmissivity over x = c ({law}), give:",
        law=flame.fire.method.transmissivity.author,
    )
    document.say(text)
    document.formula(
        f"F = √(Fv² + Fh²) = √({point.vertical:.4f}² + {abs(point.horizontal):.4f}²) = "
        f"{point.view_factor:.4f}"
    )
    document.formula(
        f"E · τ · F = {flame.shape.emissive_power:.2f} × {point.transmissivity:.4f} × "
        f"{point.view_factor:.4f} = {point.flux:.2f} kW/m²"
    )
    computed = number(point.kernel_flux, dossier.lang, 2)
    document.say(
        tr("In the same conditions, the full calculation gives {flux} kW/m².", flux=computed)
    )
    if abs(point.kernel_flux - point.flux) > 0.01:
        text = tr(
            "The difference comes from the flame's other walls, which the receiver also sees "
            "and which are computed in the same way."
        )
        document.say(text)


def _by_rectangles(document: Document, point: WorkedPoint) -> None:
    lang = document.lang
    text = tr(
        "The receiver's level and axis cut the flame wall into rectangles of height a and "
        "width b, each seen from its corner. In radians:"
    )
    document.say(text)
    document.formula(
        "fv = [a/√(a²+c²) · arctan(b/√(a²+c²)) + b/√(b²+c²) · arctan(a/√(b²+c²))] / 2π"
    )
    document.formula("fh = [arctan(b/c) − c/√(a²+c²) · arctan(b/√(a²+c²))] / 2π")
    rows = []
    for label, height in (
        (tr("1: up to the flame's top"), point.above),
        (tr("2: down to its base"), point.below),
    ):
        sizes = (height, point.half_width, point.distance)
        factors = corner_view_factors(*sizes)
        rows.append(
            [
                label(lang),
                *(number(v, lang, 2) for v in sizes),
                *(number(v, lang, 5) for v in factors),
            ]
        )
    title = tr("View factors of the rectangles")
    header = [tr("Rectangle")(lang), "a (m)", "b (m)", "c (m)", "fv", "fh"]
    document.table(Sheet(title(lang), header, rows, [False] + [True] * 5))
    document.formula(
        f"Fv = 2·(fv1 + fv2) = {point.vertical:.4f}      Fh = 2·(fh1 − fh2) = "
        f"{point.horizontal:.4f}"
    )


def _by_edges(document: Document, point: WorkedPoint) -> None:
    lang = document.lang
    text = tr(
        "The wind blows towards the receiver, and moves the flame's top by H·tan θ = {lean} m. "
        "Each corner P of the flame wall is measured from the receiver: x along the side, y "
        "towards it, z upwards. For the edge from P to the next corner Q, in radians:",
        lean=round(point.flame.lean, 2),
    )
    document.say(text)
    document.formula("cos γ = P·Q / (|P|·|Q|)      n = P×Q / |P×Q|")
    rows = [
        [
            str(index),
            *(number(v, lang, 2) for v in corner),
            *(number(v + 0.0, lang, 4) for v in (angle, *normal[1:])),
        ]
        for index, (corner, angle, normal) in enumerate(
            zip(point.corners, point.angles, point.normals, strict=True), start=1
        )
    ]
    title = tr("Edges of the flame wall")
    document.table(
        Sheet(title(lang), ["P", "x (m)", "y (m)", "z (m)", "γ", "ny", "nz"], rows, [True] * 7)
    )
    document.formula(
        f"Fv = Σ γ·ny / 2π = {point.vertical:.4f}      Fh = Σ γ·nz / 2π = {point.horizontal:.4f}"
    )
