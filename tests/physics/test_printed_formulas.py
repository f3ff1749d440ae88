"""Each formula that the note prints is evaluated as printed, against the code that it describes."""

import math
import re
import sys
from pathlib import Path

import docx
import numpy as np
import pytest
from documents import cells_of
from pytest import approx
from shapely import Point, box
from sites import SHED, only, row, store, study, wall
from sites import flux as flux_at

import fluxmap
from fluxmap.physics import correlations, fireball
from fluxmap.physics.fuels import HEXANE
from fluxmap.physics.passages import Correlation, Passage
from fluxmap.scenarios.flames.diameters import idealised_outline
from fluxmap.scenarios.flames.passages import CLEARS_STOCK, CLOSED, COMPACT, LAMBERT

SPELLINGS = {
    "·": "*", "−": "-", "^{": "**(", "}": ")", "[": "(", "]": ")", " ;": ",", "√": "sqrt",
    "²": "**2", "³": "**3", "101 325": "101325", "tan θ": "tan(θ)", "cos θ": "cos(θ)",
}  # fmt: skip
KNOWN = {"g": 9.81, "e": math.e, "π": math.pi, "ln": math.log, "sqrt": math.sqrt}
KNOWN |= {"tan": math.tan, "cos": math.cos}


def evaluated(passage, **symbols):
    """Work a passage's equations out. One whose left side is already known must hold."""
    symbols, pending = KNOWN | symbols, []
    for equation in "      ".join(passage.formulas).split("      "):
        equation = re.sub(r"\b([mu])\*", r"\1_star", equation)
        for printed, python in SPELLINGS.items():
            equation = equation.replace(printed, python)
        pending.append(equation.split(" = "))
    for _ in range(len(pending)):
        for left, right in list(pending):
            try:
                value = eval(right, dict(symbols))
                if left.isidentifier() and left not in symbols:
                    symbols[left] = value
                assert eval(left, dict(symbols)) == approx(value, rel=1e-9), left
                pending.remove([left, right])
            except NameError:
                continue
    assert pending == []
    return symbols


def tilt(law):
    theta = math.radians(law(23, 4, 1.2, 2.5))
    evaluated(law.passage, θ=theta, D=23, u=4, ρ=1.2, ρv=2.5, L=10, H=10 * math.cos(theta))


def burst(law):
    made = law(HEXANE, 80, 10, 25_000, correlations.bagster(70, 15))
    a, b, c = HEXANE.antoine
    given = {"A": a, "B": b, "C": c, "ρ300": 3.5, "ρl": 664, "cp": 2269, "Tb": 342, "ΔHv": 335070}
    steps = dict(zip(("T", "ρg", "β", "f", "hs", "M"), made[1:7], strict=True))
    sphere = {"R": made.sphere.radius, "t": made.sphere.duration, "E": made.sphere.emissive_power}
    evaluated(law.passage, S=80, h=10, ΔP=25_000, LS=0.075, **given, **steps, **sphere)
    slant, ball = math.hypot(40, made.sphere.radius - 5), made.sphere
    tau = ball.transmissivity.over(slant - ball.radius)
    evaluated(
        fireball.SPHERE_FLUX, s=slant, τ=tau, flux=ball.flux(40, 5), dose=ball.dose(40, 5), **sphere
    )


def length(law):
    for wind in (0.5, 6):
        evaluated(law.passage, L=law(23, 0.04, 1.2, wind), D=23, m=0.04, ρ=1.2, u=wind)


def emission(law):
    evaluated(law.passage, E=law(9), D=9)


def bleve(law):
    """Its two durations are printed with their ranges, so each is tried in its own."""
    for mass, pressure, other in ((3200, 1.7, "≥"), (50_000, 4, "<")):
        share, ball = law(mass, pressure, 46.3, correlations.bagster(70, 15))
        equations = "      ".join(law.passage.formulas).split("      ")
        kept = [each.partition("  (M")[0] for each in equations if f"(M {other}" not in each]
        sphere = {"D": 2 * ball.radius, "z": ball.centre_height, "t": ball.duration}
        given = {"M": mass, "P": pressure, "ΔHc": 46.3}
        evaluated(
            law.passage._replace(formulas=kept), f=share, E=ball.emissive_power, **sphere, **given
        )


def heat_balance(law):
    for rate in (0.05, 0.2):
        evaluated(law.passage, E=law(20, 30, rate, 40), D=20, L=30, m=rate, ΔHc=40)


CHECKS = {
    "yellow_book_tilt": tilt,
    "yellow_book_emission": heat_balance,
    "light_fuel_emission": heat_balance,
    "roberts_bleve": bleve,
    "thomas": length,
    "thomas_with_wind": length,
    "welker_sliepcevich": tilt,
    "mudan_croce_hydrocarbon": emission,
    "mudan_croce_alcohol": emission,
    "stefan_boltzmann": lambda law: evaluated(law.passage, E=law(1100, 0.8), T=1100, ε=0.8),
    "brzustowski": lambda law: evaluated(law.passage, τ=law(60, 25).over(45), x=45, RH=60),
    "bagster": lambda law: evaluated(law.passage, τ=law(60, 25).over(45), x=45, RH=0.6, Ta=25),
    "pressurisation_fireball": burst,
}
LAWS = {
    name: law
    for module in (correlations, fireball)
    for name, law in vars(module).items()
    if isinstance(law, Correlation)
}


@pytest.mark.parametrize("name", LAWS)
def test_each_correlation_prints_what_it_computes(name):
    assert LAWS[name].passage.formulas and LAWS[name].passage.reference
    CHECKS[name](LAWS[name])


def test_the_compact_diameter():
    outline = idealised_outline(box(0, 0, 100, 20) - box(0, 0, 12, 10), 2)
    assert 0 < outline.strip_share < 1
    evaluated(COMPACT, D=outline.diameter, a=100, b=20, r=2, S=1880, P=240)


def test_a_misprint_would_be_caught():
    misprinted = correlations.mudan_croce_alcohol.passage._replace(
        formulas=("E = 37.5 · e^{−0.12·D} + 31",)
    )
    with pytest.raises(AssertionError):
        evaluated(misprinted, E=correlations.mudan_croce_alcohol(9), D=9)


def test_the_closed_diameter_and_the_flame_that_clears_its_stock():
    results = study(
        {"scenario": "A"},
        buildings=[store(geometry=box(0, 0, 40, 30) - box(17, 0, 23, 24), height=14)],
    )
    fire, (drawn, closed, gap) = (
        only(results.fires),
        results._result.scenarios.flames[0].size.diameter,
    )
    evaluated(CLOSED, D=fire["equivalent_diameter"], D0=drawn.diameter, Dg=closed.diameter, g=gap)
    evaluated(CLEARS_STOCK, H=fire["flame_height"], H0=fire["flame_length"], h=14)


def test_no_other_passage_holds_a_formula():
    modules = [module for name, module in sys.modules.items() if name.startswith("fluxmap.")]
    held = (
        getattr(v, "passage", v)
        for m in modules
        for v in vars(m).values()
        if type(v) in (Passage, Correlation)
    )
    checked = {COMPACT, CLOSED, CLEARS_STOCK, LAMBERT, fireball.SPHERE_FLUX}
    assert {p for p in held if p.formulas} == checked | {law.passage for law in LAWS.values()}
    sources = Path(fluxmap.__file__).parent.rglob("*.py")
    prints = re.compile(r"document\.formula\(|yield Formula\(")
    printing = {path.name for path in sources if prints.search(path.read_text("utf-8"))}
    assert printing == {"method.py", "explanation.py"}  # the passages, and the worked point below


@pytest.mark.parametrize(("layer", "fuel"), [("buildings", "straw"), ("bunds", "diesel")])
def test_the_printed_formulas_and_corners_give_the_kernel_s_flux_behind_a_wall(
    tmp_path, layer, fuel
):
    results = study(
        {"scenario": "a", "resolution": 4},
        **{layer: [row("a", SHED, fuel=fuel)]},
        walls=[wall("w", (-20, -18), (22, -18), height=5)],
        check_points=[row("asked", Point(14, -30), height=4)],
    )
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    note = docx.Document(tmp_path / "note.docx")
    lines = [each.text for each in note.paragraphs if each.style.name == "Formula"][:2]
    printed = dict(part.split(" = ") for line in lines for part in line.split("      "))
    tables = {table[0][0]: table[1:] for table in map(cells_of, note.tables)}

    def value(formula, **symbols):
        formula = re.sub(r"\|([^|]+)\|", r"norm(\1)", formula).replace("2π", "(2*π)")
        formula = formula.replace("P×Q", "cross(P,Q)").replace("P·Q", "dot(P,Q)")
        formula = formula.replace("V·u", "dot(V,u)")
        for written, python in SPELLINGS.items():
            formula = formula.replace(written, python)
        if "Σ" in formula:
            before, terms, after = re.fullmatch(r"(.*)Σ ([^/]*)(.*)", formula).groups()
            formula = f"{before} sum({terms}, axis=0) {after}"
        return eval(formula, KNOWN | vars(np) | {"norm": np.linalg.norm} | symbols)

    assert "w" in [line[-1] for line in tables["P–Q"]]
    figures = np.array([line[1:-1] for line in tables["P–Q"]], dtype=float)
    corners = figures[:, :3]
    edges = [{"P": p, "Q": q} for p, q in zip(corners, np.roll(corners, -1, 0), strict=True)]
    angles = np.arccos([[value(printed["cos γ"], **edge)] for edge in edges])
    normals = np.array([value(printed["n"], **edge) for edge in edges])
    assert angles.ravel() == approx(figures[:, 3], abs=1e-3)
    vector = value(printed["V"], γ=angles, n=normals)
    assert value(*LAMBERT.formulas, γ=angles, n=normals) == approx(vector)
    ((_, its_vector, normal, _, power, _, tau, its_flux),) = tables["Flame"]
    assert vector == approx(np.array(its_vector.split(";"), dtype=float), abs=2e-4)
    factor = value(printed["F"], V=vector, u=np.array(normal.split(";"), dtype=float))
    flux = value(printed["φ"], E=float(power), τ=float(tau), F=factor)
    assert [flux, float(its_flux)] == approx(
        [flux_at(results, [(14, -30)], "a", 4)[0]] * 2, rel=0.01
    )
