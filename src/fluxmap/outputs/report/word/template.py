"""The empty document that the note starts from: fluxmap's own, or the user's template."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.exceptions import OpcError
from docx.opc.oxml import serialize_part_xml
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.styles import BabelFish

from fluxmap.errors import refused_file
from fluxmap.outputs.report.word.markup import add_field, element
from fluxmap.text import Language, tr

_NAVY = RGBColor(0x1C, 0x35, 0x52)
# In points: the size of the text, and the space before and after it.
_STYLES = {
    "Normal": (10, 0, 6),
    "Title": (20, 0, 6),
    "Subtitle": (12, 0, 8),
    "Heading 1": (14, 16, 6),
    "Heading 2": (11.5, 12, 4),
    "Caption": (9, 6, 4),
    "List Bullet": (10, 0, 3),
    "Table Text": (8.5, 1, 1),
    "Formula": (10, 0, 5),
    "toc 1": (9.5, 3, 0),
    "toc 2": (9, 0, 0),
    "Footer": (8, 0, 0),
}
_INDENTS = {"Formula": 8, "toc 2": 5}  # mm
_OF_ITS_TEXT = re.compile("/(comments|footnotes|endnotes|people|glossaryDocument|thumbnail)")
_FIELD = re.compile(r'(?<!\w)(REF|STYLEREF|DOCPROPERTY)\s+(?:"([^"]+)"|([^\s\\]+))', re.IGNORECASE)
_TYPES = "[Content_Types].xml"
_DAMAGE = (OSError, ValueError, LookupError, SyntaxError, AttributeError, RuntimeError)


def default_document(footer: str, lang: Language) -> Any:
    word: Any = docx.Document()
    section = word.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm(20)
    section.top_margin = section.bottom_margin = Mm(19)
    for name in _STYLES:
        _define(word, name).font.name = "Arial"
    language = element("lang", val="fr-FR" if lang == "fr" else "en-GB")
    word.styles["Normal"].element.get_or_add_rPr().append(language)
    for mode in word.settings.element.xpath(".//*[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")  # or Word opens it in Compatibility Mode
    paragraph = section.footer.paragraphs[0]
    paragraph.text, paragraph.alignment = f"{footer} · ", WD_ALIGN_PARAGRAPH.RIGHT
    add_field(paragraph, "PAGE", "1")
    return word


def open_template(path: Path) -> Any:
    """Open the user's template, keeping its styles, page, header and footer but not its text."""
    if not path.is_file():
        text = tr("--template: {file} is not a file. Check the path.", file=str(path))
        raise refused_file("template-missing", path, text)
    try:
        word: Any = docx.Document(_as_document(path))
        _empty(word)
        _forget_former_report(word)
        _respell_styles(word)
        for name in _STYLES:
            if name not in word.styles:
                _define(word, name)
    except (*_DAMAGE, OpcError, zipfile.BadZipFile, zlib.error):
        text = tr(
            "--template: {file} is damaged, or is not a Word document. Open it in Word, and save "
            "it as .docx.",
            file=path.name,
        )
        raise refused_file("template-damaged", path, text) from None
    return word


def _as_document(path: Path) -> io.BytesIO:
    """Return a copy of a .docx or .dotx typed as a document: python-docx refuses a template."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            plain = data.replace(b".template.main+xml", b".document.main+xml")
            target.writestr(name, plain if name == _TYPES else data)
    return copy


def _empty(word: Any) -> None:
    body = word.element.body
    *earlier, last = body.xpath(".//w:sectPr") or [body.get_or_add_sectPr()]
    # A section with no header of its own shows the previous one's.
    for reference in (child for section in reversed(earlier) for child in list(section)):
        types = (sibling.get(qn("w:type")) for sibling in last.findall(reference.tag))
        if reference.tag.endswith("Reference") and reference.get(qn("w:type")) not in types:
            last.insert(0, reference)
    pictures = set(body.xpath(".//@r:*")) - set(last.xpath(".//@r:*"))
    body.clear_content()
    for name, link in list(word.part.rels.items()):
        if name in pictures or _OF_ITS_TEXT.search(link.reltype):
            del word.part.rels[name]
    # These point at the separators of the notes, which went with them.
    for pointer in word.settings.element.xpath("w:footnotePr/w:footnote|w:endnotePr/w:endnote"):
        pointer.getparent().remove(pointer)


def _fields(word: Any) -> Iterator[tuple[str, str]]:
    """Yield the kind and the target of each field in the headers and the footers."""
    for link in word.part.rels.values():
        if link.reltype.endswith(("/header", "/footer")):
            for paragraph in link.target_part.element.iter(qn("w:p")):
                codes = paragraph.xpath(".//w:instrText/text()|.//w:fldChar|.//@w:instr")
                written = "".join(code if isinstance(code, str) else "\n" for code in codes)
                for kind, quoted, bare in _FIELD.findall(written):
                    yield kind.upper(), quoted or bare


def lost_fields(path: Path) -> list[str]:
    """Return the fields of a template's headers and footers that repeat text from its body."""
    word = open_template(path)
    kept = {name.casefold() for name in _STYLES}
    styles = {(s.style_id or "").casefold(): s.name.casefold() for s in word.styles if s.name}
    return [
        f"{kind} {target}"
        for kind, target in dict.fromkeys(_fields(word))
        if kind == "REF" or (kind == "STYLEREF" and not _is_in_note(target, kept, styles))
    ]


def _is_in_note(style: str, kept: set[str], names_by_id: Mapping[str, str]) -> bool:
    """Word names a built-in style in its own language, of which only the style's id tells."""
    name = names_by_id.get(style.casefold().replace(" ", ""), style.casefold())
    return name in kept or style in ("1", "2")  # those are the levels of the headings


def _forget_former_report(word: Any) -> None:
    """Drop the properties, which may name another client, but for those that a field shows."""
    core = word.core_properties
    core.category = core.content_status = core.identifier = core.version = ""
    shown = {target.casefold() for kind, target in _fields(word) if kind == "DOCPROPERTY"}
    package = word.part.package
    for name, link in list(package.rels.items()):
        if link.reltype.endswith("/custom-properties"):
            properties = parse_xml(link.target_part.blob)
            for unused in [p for p in properties if p.get("name", "").casefold() not in shown]:
                properties.remove(unused)
            link.target_part._blob = serialize_part_xml(properties)
        elif link.reltype.endswith("/extended-properties"):  # its company, and its headings
            del package.rels[name]


def _respell_styles(word: Any) -> None:
    """Word matches a style's name in any case; python-docx needs the case that Word writes."""
    spelling = {name.lower(): BabelFish.ui2internal(name) for name in _STYLES}
    for name in word.styles.element.xpath("w:style/w:name"):
        typed = name.get(qn("w:val"), "")
        name.set(qn("w:val"), spelling.get(typed.lower(), typed))


def _define(word: Any, name: str) -> Any:
    size, before, after = _STYLES[name]
    if name not in word.styles:
        added = word.styles.add_style(name, 1, builtin=name not in ("Table Text", "Formula"))
        added.base_style = None if name == "Normal" else word.styles["Normal"]
        if name.startswith("Heading"):
            added.font.bold = True
            added.element.get_or_add_pPr().append(element("outlineLvl", val=str(int(name[-1]) - 1)))
    style = word.styles[name]
    for fonts in style.element.xpath("w:rPr/w:rFonts"):
        fonts.getparent().remove(fonts)
    style.font.size, spacing = Pt(size), style.paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.05
    if name.startswith(("Title", "Subtitle", "Heading", "Caption")):
        style.font.color.rgb, spacing.keep_with_next = _NAVY, name != "Caption"
    if name in _INDENTS:
        spacing.left_indent = Mm(_INDENTS[name])
    return style
