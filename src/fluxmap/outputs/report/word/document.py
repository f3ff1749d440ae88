"""Write a Word document, with numbered headings, captions and a table of contents."""

import io
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from datetime import UTC
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.shared import Mm, Pt, RGBColor

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import Exhibit
from fluxmap.outputs.explanation import Formula, Heading, Part
from fluxmap.outputs.report.figures.pictures import WIDTH
from fluxmap.outputs.report.word.markup import (
    add_field,
    close_field,
    element,
    for_word_only,
    number_drawings,
    open_field,
)
from fluxmap.outputs.report.word.tables import add_table
from fluxmap.outputs.report.word.template import default_document, open_template
from fluxmap.outputs.sheets import Sheet
from fluxmap.text import Text, tr
from fluxmap.version import FORMAT_VERSION, VERSION

DRAFT = tr("Draft")

_LONGEST = 255  # characters in a property
_TABLE, _FIGURE = tr("Table"), tr("Figure")
# In the order that Word's schema wants them, the settings that come after `updateFields`.
_LATER_SETTINGS = "w:hdrShapeDefaults|w:footnotePr|w:endnotePr|w:compat|w:docVars|w:rsids"


class Document:
    def __init__(self, dossier: Dossier, title: Text) -> None:
        self.lang = dossier.lang
        options, draft = dossier.options, DRAFT(self.lang) if dossier.result.is_draft else None
        footer = filter(None, (draft, dossier.site_name, options.reference, dossier.date))
        self._word = (
            open_template(options.template)
            if options.template
            else default_document(" · ".join(footer), self.lang)
        )
        self._width = self._word._block_width.mm
        self._numbers, self._captions = [0, 0], Counter[Text]()
        self._headings: list[tuple[int, str]] = []
        self._tables: dict[str, int] = {}
        self._style_ids: dict[str, str | None] = {}
        self._pictures: list[tuple[Any, Future[bytes], str]] = []
        self._contents: Any = None
        self._is_annex = False
        self._readable = dossier.result.names.in_document
        properties = self._word.core_properties
        properties.title, properties.author = title(self.lang), (options.author or "")[:_LONGEST]
        properties.last_modified_by = properties.subject = properties.keywords = ""
        properties.comments = f"fluxmap {VERSION}, format {FORMAT_VERSION}"
        properties.created = properties.modified = dossier.created.astimezone(UTC)
        self._paragraph(title(self.lang), "Title")
        self._paragraph(dossier.site_name, "Subtitle")
        if draft:
            mark = self._paragraph(style="Subtitle").add_run(draft)
            mark.bold, mark.font.color.rgb = True, RGBColor(0xC6, 0x28, 0x28)

    @property
    def is_to_scale(self) -> bool:
        """Whether the page is wide enough for maps at their scale: a template's may not be."""
        return bool(self._width >= WIDTH - 0.1)

    def _translated(self, text: Text | str) -> str:
        return text if isinstance(text, str) else self._readable(text)(self.lang)

    def _paragraph(self, text: str = "", style: str = "Normal") -> Any:
        paragraph = self._word.add_paragraph(text)
        if style not in self._style_ids:  # python-docx searches every style each time
            paragraph.style = style
            self._style_ids[style] = paragraph._p.style
        paragraph._p.style = self._style_ids[style]
        return paragraph

    def _is_numbered(self, style: str) -> bool:
        return bool(self._word.styles[style].element.xpath("w:pPr/w:numPr"))

    def begin_annexes(self) -> None:
        """Letter the chapters from here on. The next one starts a page."""
        self._numbers, self._is_annex = [0, 0], True

    def heading(self, text: Text | str, level: int = 1) -> None:
        chapter, section = self._numbers
        self._numbers = [chapter + 1, 0] if level == 1 else [chapter, section + 1]
        numbers = list(map(str, self._numbers[:level]))
        if self._is_annex:
            letter = ascii_uppercase[self._numbers[0] - 1]
            numbers[0] = tr("Annex {letter}", letter=letter)(self.lang) if level == 1 else letter
        numbered, style = f"{'.'.join(numbers)}  {self._translated(text)}", f"Heading {level}"
        paragraph = self._paragraph(style=style)
        if self._is_annex:
            paragraph.paragraph_format.page_break_before = self._numbers == [1, 0] or None
            # A template's own numbering would count the annexes as chapters.
            paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0
        mark = str(9000 + len(self._headings))
        paragraph._p.append(element("bookmarkStart", id=mark, name=f"_Toc{mark}"))
        is_automatic = self._is_numbered(style) and not self._is_annex
        paragraph.add_run(self._translated(text) if is_automatic else numbered)
        paragraph._p.append(element("bookmarkEnd", id=mark))
        self._headings.append((level, numbered))

    def new_page(self) -> None:
        """Put the paragraph that was just written at the top of a page."""
        self._word.paragraphs[-1].paragraph_format.page_break_before = True

    def parts(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if isinstance(part, Sheet):
                self.table(part)
            elif isinstance(part, Formula):
                self.formula(part.written)
            elif isinstance(part, Heading):
                self._paragraph(part.text, "Caption").paragraph_format.keep_with_next = True
            else:
                self.say(part)

    def contents(self) -> None:
        """Keep a place for the table of contents."""
        title = self._paragraph(tr("Contents")(self.lang), "Subtitle").paragraph_format
        title.page_break_before = title.keep_with_next = True
        self._contents = self._paragraph(style="Table Text")

    def say(self, text: Text | str, style: str = "Normal", *, leads: bool = False) -> None:
        """Write a paragraph. One that `leads` stays on the page of what follows."""
        sentence = self._translated(text)
        paragraph = self._paragraph(sentence, style)
        if leads or sentence.endswith(":"):
            paragraph.paragraph_format.keep_with_next = True

    def formula(self, formula: str) -> None:
        """Write a formula given with decimal points. `^{...}` marks a superscript."""
        formula = formula.replace(".", ",") if self.lang == "fr" else formula
        paragraph = self._paragraph(style="Formula")
        for index, piece in enumerate(formula.split("^{")):
            raised, _, rest = piece.partition("}") if index else ("", "", piece)
            paragraph.add_run(raised).font.superscript = True
            paragraph.add_run(rest)

    def bullets(self, texts: Iterable[Text | str]) -> None:
        bullet = "" if self._is_numbered("List Bullet") else "• "
        for text in texts:
            self.say(bullet + self._translated(text), "List Bullet")

    def _caption(self, kind: Text, title: Text | str) -> Any:
        self._captions[kind] += 1
        paragraph = self._paragraph(f"{kind(self.lang)} ", "Caption")
        add_field(paragraph, f"SEQ {kind(self.lang)} \\* ARABIC", str(self._captions[kind]))
        paragraph.add_run(f" – {self._translated(title)}")
        paragraph.paragraph_format.keep_with_next = kind is _TABLE

    def figure(self, picture: Future[bytes], title: Text) -> None:
        paragraph = self._paragraph(style="Table Text")
        paragraph.paragraph_format.keep_with_next = True
        self._pictures.append((paragraph.add_run(), picture, self._translated(title)))
        self._caption(_FIGURE, title)

    def table(self, sheet: Sheet, fills: Mapping[tuple[int, int], str] | None = None) -> None:
        """Write a table with its caption, or refer to an identical one already in the document."""
        if not sheet.rows:
            return
        if number := self._tables.get(repr(sheet[1:])):
            text = tr("{title}: as in table {number}.")
            self.say(text.format(title=sheet.title, number=number))
            return
        self._caption(_TABLE, sheet.title)
        self._tables[repr(sheet[1:])] = self._captions[_TABLE]
        add_table(self._word, sheet, self._width, fills or {})
        self._paragraph(style="Table Text").add_run().font.size = Pt(4)

    def exhibit(self, exhibit: Exhibit) -> None:
        self.table(exhibit.sheet, exhibit.fills)
        if exhibit.footnote:
            self.say(exhibit.footnote, "Table Text")

    def facts(self, lines: Iterable[tuple[Text, Text | str | None]]) -> None:
        """Write labelled values with no caption, less those that are missing."""
        rows = [
            [self._translated(label), self._translated(value)] for label, value in lines if value
        ]
        add_table(self._word, Sheet("", [], rows, [False, False]), self._width, {})
        self._paragraph(style="Table Text").add_run().font.size = Pt(4)

    def _fill_contents(self) -> None:
        """Write the table of contents, whose page numbers the word processor fills in on opening.

        LibreOffice does that for plain page references, but not inside a TOC field.
        """
        for index, (level, text) in enumerate(self._headings):
            entry = self._contents.insert_paragraph_before(style=f"toc {level}")
            stops = entry.paragraph_format.tab_stops
            stops.add_tab_stop(Mm(self._width), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
            if index == 0:
                open_field(entry, 'TOC \\o "1-2" \\h \\z')
                for_word_only(entry._p.r_lst)
            entry.add_run(f"{text}\t")
            add_field(entry, f"PAGEREF _Toc{9000 + index} \\h", "")
        close_field(self._contents)
        for_word_only(self._contents._p.r_lst)
        settings, update = self._word.settings.element, element("updateFields", val="true")
        if not settings.xpath("w:updateFields"):
            later = settings.xpath(_LATER_SETTINGS)
            later[0].addprevious(update) if later else settings.append(update)

    def save(self, path: Path) -> None:
        for run, picture, title in self._pictures:
            shape = run.add_picture(io.BytesIO(picture.result()), width=Mm(min(WIDTH, self._width)))
            shape._inline.docPr.set("descr", title)  # for screen readers
        self._fill_contents()
        number_drawings(self._word)
        self._word.save(str(path))
