"""Each formula that the note prints is evaluated as printed, against the code that it describes."""

import math
import re

import pytest
from pytest import approx
from shapely import box
from sites import only, store, study

from fluxmap.physics import correlations, fireball
from fluxmap.physics.fuels import HEXANE
from fluxmap.physics.passages import Correlation
from fluxmap.scenarios.flames.passages import BLENDED, CLEARS_STOCK, CLOSED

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
    evaluated(law.passage, E=law(20, 30, 0.05, 40, 0.8), D=20, L=30, m=0.05, ΔHc=40, ς=0.8)


CHECKS = {
    "yellow_book_tilt": tilt,
    "yellow_book_emission": heat_balance,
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


def test_the_blended_diameter():
    share = correlations.strip_share(827.2, 44, 20, 2)
    assert 0 < share < 1
    evaluated(BLENDED, s=share, a=44, b=20, r=2, S=827.2, P=128)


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
    evaluated(CLEARS_STOCK, H=fire["flame_height"], L=fire["flame_length"], h=14)
