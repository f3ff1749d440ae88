"""The pieces of Word's XML that python-docx has no call for."""

from collections.abc import Sequence
from typing import Any

from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn

_FOR_WORD_2013 = (
    '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" '
    'xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml">'
    '<mc:Choice Requires="w15"/><mc:Fallback/></mc:AlternateContent>'
)


def element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def open_field(paragraph: Any, instruction: str) -> None:
    """Start a Word field. The runs added next are its displayed value, until Word updates it."""
    code = element("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    for part in (
        element("fldChar", fldCharType="begin"),
        code,
        element("fldChar", fldCharType="separate"),
    ):
        paragraph.add_run()._r.append(part)


def close_field(paragraph: Any) -> None:
    paragraph.add_run()._r.append(element("fldChar", fldCharType="end"))


def add_field(paragraph: Any, instruction: str, value: str) -> None:
    open_field(paragraph, instruction)
    paragraph.add_run(value)
    close_field(paragraph)


def for_word_only(runs: Sequence[Any]) -> None:
    """Hide consecutive runs from programs other than Word, by making them require Word 2013."""
    wrapper = parse_xml(_FOR_WORD_2013)
    runs[0].addprevious(wrapper)
    wrapper[0].extend(runs)


def number_drawings(word: Any) -> None:
    """Give each figure an id that no header or footer has, or Word offers to repair the file."""
    parts = (part for part in word.part.package.iter_parts() if hasattr(part, "element"))
    drawings = (mark for part in parts for mark in part.element.iter(qn("wp:docPr")))
    for number, mark in enumerate(drawings, start=1):
        mark.set("id", str(number))
