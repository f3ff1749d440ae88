"""The French catalogue matches the code, and is typeset as French is."""

import ast
import re
import string

import catalogue
import pytest

from fluxmap.text import grouped, naming, tr, trn

FRENCH = catalogue.french()
FIX = "run: python tools/catalogue.py"


def forms(value):
    return (value,) if isinstance(value, str) else tuple(value)


PAIRS = [
    pair
    for each in FRENCH
    if each.id
    for pair in zip(forms(each.id), forms(each.string), strict=True)
]


def fields(text):
    return {field for _, field, _, _ in string.Formatter().parse(text) if field is not None}


def test_no_entry_is_missing_or_stale():
    used, listed = ({forms(each.id) for each in side} for side in (catalogue.template(), FRENCH))
    assert used == listed, FIX
    assert len(used) > 500
    assert not FRENCH.obsolete
    assert [each.id for each in FRENCH if each.fuzzy or not all(forms(each.string))] == []


def test_the_compiled_catalogue_is_fresh():
    assert catalogue.COMPILED.read_bytes() == catalogue.compiled(FRENCH), FIX


def test_both_languages_have_the_same_placeholders():
    assert [english for english, french in PAIRS if fields(english) != fields(french)] == []


def test_no_sentence_is_left_in_english():
    assert [
        en for en, fr in PAIRS if en == fr and len(re.findall(r"(?<![{\w])[a-z]{3}", en)) > 2
    ] == []


@pytest.mark.parametrize(
    "fault",
    [
        r" [:;!?»%]|« ",  # an ordinary space, where a line could break
        r"[\w})][;!?»]|«\S|[\w})]:(\s|$)",  # no space
        r"[\d}] (m|m²|min|kW/m²|°C|Pa)(?![\w'])",
        r"\d\.\d",
        r"[“”]|(^|\s)'\{",  # English quotes
    ],
)
def test_french_typography(fault):
    """What is to be typed after --layer keeps the command's own punctuation."""
    prose = [re.sub(r'"\w+=\w+; [^"]*"', "", french) for _, french in PAIRS]
    assert [french for french in prose if re.search(fault, french)] == []


def test_plurals_and_numbers_follow_each_language():
    def told(count):
        return trn(
            "... and {count} more row in the layer '{layer}'.",
            "... and {count} more rows in the layer '{layer}'.",
            count,
            layer="{x}",
        )

    assert ["rows" in told(count).en for count in (0, 1, 2)] == [True, False, True]
    assert ["lignes" in told(count).fr for count in (0, 1, 2, 10**6)] == [False, False, True, True]
    assert told(1200).fr.endswith("«\xa0{x}\xa0».")
    assert (grouped(12345.5, 1).en, grouped(12345.5, 1).fr) == ("12,345.5", "12\xa0345,5")
    assert tr("{distance} m beyond", distance=1.5).fr.startswith("à 1,5\xa0m")
    assert naming("layer {names}", "layers {names}", ["a", "a"]).fr == "la couche a"


def test_french_prose_stays_out_of_the_code():
    """The names of fuels, columns and choices are file format, and stay with their definitions."""
    pairing = {
        path.relative_to(catalogue.PACKAGE).as_posix()
        for path in catalogue.PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Text"
    }
    stored = {"site/history.py"}  # it reads back the warnings that a site holds in both languages
    assert pairing - stored == {"text.py", "physics/fuels.py", "site/schema.py", "site/values.py"}
