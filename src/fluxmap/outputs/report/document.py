"""A Word document with the note's styles, written through a few plain calls."""

import io
from collections.abc import Iterable
from datetime import UTC
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from fluxmap.outputs.report.figures import WIDTH
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.views import Dossier
from fluxmap.text import Text
from fluxmap.version import FORMAT_VERSION, VERSION

_NAVY = RGBColor(0x1C, 0x35, 0x52)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


class Document:
    def __init__(self, dossier: Dossier, title: Text) -> None:
        self.lang = dossier.lang
        self._word: Any = docx.Document()
        self._numbers = [0, 0]
        section = self._word.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - WIDTH) / 2)
        section.top_margin = section.bottom_margin = Mm(19)
        self._set_styles()
        properties = self._word.core_properties
        properties.title, properties.author, properties.last_modified_by = title(self.lang), "", ""
        properties.comments = f"fluxmap {VERSION}, format {FORMAT_VERSION}"
        properties.created = properties.modified = dossier.created.astimezone(UTC)
        for mode in self._word.settings.element.xpath(".//*[@w:name='compatibilityMode']"):
            mode.set(qn("w:val"), "15")  # or Word opens it in Compatibility Mode
        footer = section.footer.paragraphs[0]
        footer.text, footer.alignment = (
            f"{dossier.site_name} · {dossier.date} · ",
            WD_ALIGN_PARAGRAPH.RIGHT,
        )
        page_number = _element("fldSimple", instr="PAGE")
        page_number.append(footer.add_run("1")._r)
        footer._p.append(page_number)
        self._word.add_paragraph(title(self.lang), "Title")
        self._word.add_paragraph(f"{dossier.site_name} · {dossier.date}", "Subtitle")

    def _set_styles(self) -> None:
        styles = self._word.styles
        for name in ("Table Text", "Formula"):
            styles.add_style(name, 1).base_style = styles["Normal"]
        for name, size, before, after in (
            ("Normal", 10, 0, 6),
            ("Title", 20, 0, 6),
            ("Subtitle", 12, 0, 8),
            ("Heading 1", 14, 16, 6),
            ("Heading 2", 11.5, 12, 4),
            ("Caption", 9, 9, 3),
            ("List Bullet", 10, 0, 3),
            ("Table Text", 8.5, 1, 1),
            ("Formula", 10, 0, 5),
            ("Footer", 8, 0, 0),
        ):
            style = styles[name]
            for fonts in style.element.xpath("w:rPr/w:rFonts"):
                fonts.getparent().remove(fonts)
            style.font.name, style.font.size = "Arial", Pt(size)
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after, spacing.line_spacing = (
                Pt(before),
                Pt(after),
                1.05,
            )
            if name.startswith(("Title", "Subtitle", "Heading", "Caption")):
                style.font.color.rgb, spacing.keep_with_next = _NAVY, True
        styles["Formula"].paragraph_format.left_indent = Mm(8)
        language = _element("lang", val="fr-FR" if self.lang == "fr" else "en-GB")
        styles["Normal"].element.get_or_add_rPr().append(language)

    def _said(self, text: Text | str) -> str:
        return text if isinstance(text, str) else text(self.lang)

    def heading(self, text: Text, level: int = 1) -> None:
        chapter, section = self._numbers
        self._numbers = [chapter + 1, 0] if level == 1 else [chapter, section + 1]
        number = ".".join(map(str, self._numbers[:level]))
        self._word.add_heading(f"{number}  {self._said(text)}", level)

    def say(self, text: Text | str, style: str = "Normal", *, leads: bool = False) -> None:
        """Write a paragraph. One that `leads` stays on the page of what follows."""
        said = self._said(text)
        paragraph = self._word.add_paragraph(said, style)
        if leads or said.endswith(":"):
            paragraph.paragraph_format.keep_with_next = True

    def formula(self, formula: str) -> None:
        """Write a formula given with decimal points. `^{...}` raises what it holds."""
        formula = formula.replace(".", ",") if self.lang == "fr" else formula
        paragraph = self._word.add_paragraph(style="Formula")
        for index, piece in enumerate(formula.split("^{")):
            raised, _, rest = piece.partition("}") if index else ("", "", piece)
            paragraph.add_run(raised).font.superscript = True
            paragraph.add_run(rest)

    def bullets(self, texts: Iterable[Text]) -> None:
        for text in texts:
            self.say(text, "List Bullet")

    def picture(self, picture: io.BytesIO) -> None:
        self._word.add_picture(picture, width=Mm(WIDTH))

    def table(self, sheet: Sheet) -> None:
        if not sheet.rows:
            return
        self.say(sheet.title, "Caption")
        table = self._word.add_table(0, len(sheet.header), "Table Grid")
        table.autofit = False
        widths = _column_widths(sheet)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        style = self._word.styles["Table Text"].style_id
        for line, texts in enumerate([sheet.header, *sheet.rows]):
            row = table.add_row()
            row._tr.get_or_add_trPr().extend(
                map(_element, ["cantSplit", "tblHeader"][: 2 if line == 0 else 1])
            )
            for cell, text, is_number in zip(row.cells, texts, sheet.numeric, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style  # by id: by name, python-docx searches every style
                paragraph.add_run(text).bold = line == 0 or None
                if is_number:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if line < len(sheet.rows) and (line < 2 or len(sheet.rows) < 16):
                    paragraph.paragraph_format.keep_with_next = True
                if line == 0:
                    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill="E9EBEE"))
        self._word.add_paragraph(style="Table Text")

    def save(self, path: Path) -> None:
        self._word.save(str(path))


def _column_widths(sheet: Sheet) -> list[float]:
    """Give each column room for its longest word, then share the rest by length of text."""
    columns = list(zip(sheet.header, *sheet.rows, strict=True))
    least = [
        5 + 1.75 * min(24, max(len(word) for text in column for word in text.split(" ")))
        for column in columns
    ]
    wanted = [
        max(3.0, 5 + 1.6 * max(map(len, column[1:])) - low)
        for column, low in zip(columns, least, strict=True)
    ]
    spare = max(0.0, WIDTH - sum(least))
    widths = [low + spare * more / sum(wanted) for low, more in zip(least, wanted, strict=True)]
    return [width * WIDTH / sum(widths) for width in widths]
