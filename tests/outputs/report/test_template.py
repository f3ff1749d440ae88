"""The firm's own Word template."""

import io
import json
import re
import zipfile

import docx
import pytest
from docx.opc.constants import CONTENT_TYPE as CT
from docx.opc.constants import RELATIONSHIP_TYPE as RT
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.shared import Mm, Pt
from PIL import Image
from sites import reported, shed, write_site

from fluxmap.outputs.report.word.markup import add_field


@pytest.fixture
def run(cli, tmp_path):
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()])
    return lambda template: cli(
        path, "--resolution", 3, "--scenario", "shed", "--template", template, "--json"
    )


def firms_template(path):
    """It has two sections, narrow pages, another study in it, and few styles."""
    word, picture = docx.Document(), io.BytesIO()
    word.sections[0].header.paragraphs[0].text = "Bureau d'études"
    word.sections[0].footer.paragraphs[0].text = "Diffusion restreinte"
    word.add_paragraph("Another client's study")
    Image.new("RGB", (7, 7)).save(picture, "GIF")
    word.add_picture(picture)
    word.add_section().left_margin = Mm(60)
    font = word.styles["Heading 1"].font
    font.name, font.size = "Georgia", Pt(21)
    for name in ("Caption", "List Bullet", "Table Grid", "Heading 2", "Subtitle"):
        word.styles[name].element.delete()
    word.save(path)
    return path


def repacked(source, target, name, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return target


@pytest.mark.parametrize("suffix", ["docx", "dotx"])
@pytest.mark.slow
def test_its_styles_header_and_footer_are_taken_and_nothing_else(run, tmp_path, suffix):
    def retyped(data):
        return data.replace(b"document.main", b"template.main") if suffix == "dotx" else data

    made = firms_template(tmp_path / "made.docx")
    assert (
        run(repacked(made, tmp_path / f"firm.{suffix}", "[Content_Types].xml", retyped)).code == 0
    )
    note = docx.Document(tmp_path / "site_flux" / "note.docx")
    (section,) = note.sections
    assert section.header.paragraphs[0].text == "Bureau d'études"
    assert section.footer.paragraphs[0].text == "Diffusion restreinte"
    assert (note.styles["Heading 1"].font.name, note.styles["Heading 1"].font.size) == (
        "Georgia",
        Pt(21),
    )
    assert not any("Another client" in each.text for each in note.paragraphs)
    assert {each.partname.ext for each in note.part.package.image_parts} == {"png"}
    room = section.page_width - section.left_margin - section.right_margin
    assert max(each.width for each in note.inline_shapes) == pytest.approx(room, rel=1e-3)


def test_a_damaged_one_is_refused_before_any_computing(run, tmp_path, monkeypatch):
    monkeypatch.setattr("fluxmap.cli.run.run_study", None)
    good = firms_template(tmp_path / "good.docx")
    (tmp_path / "cut.docx").write_bytes(good.read_bytes()[:9000])
    with zipfile.ZipFile(tmp_path / "other.docx", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    repacked(good, tmp_path / "styles.docx", "word/styles.xml", lambda data: data[:500])
    for name in ("cut", "other", "styles"):
        done = run(tmp_path / f"{name}.docx")
        assert done.code == 2
        assert reported(done, "template-damaged", f"{name}.docx")
    assert reported(run(tmp_path / "none.docx"), "template-missing", "none.docx")


def test_a_libreoffice_template_with_a_logo_and_another_client_s_footnotes(run, tmp_path):
    word, logo = docx.Document(), io.BytesIO()
    Image.new("RGB", (7, 7)).save(logo, "GIF")
    word.sections[0].header.paragraphs[0].add_run().add_picture(logo)
    word.styles["Heading 1"].element.name_val = "Heading 1"  # Word writes it in lower case
    notes = Part(
        PackURI("/word/footnotes.xml"), CT.WML_FOOTNOTES, b"<a>Secret</a>", word.part.package
    )
    word.part.relate_to(notes, RT.FOOTNOTES)
    word.save(tmp_path / "firm.docx")
    assert run(tmp_path / "firm.docx").code == 0
    with zipfile.ZipFile(tmp_path / "site_flux" / "note.docx") as note:
        xml = b"".join(note.read(name) for name in note.namelist() if name.endswith(".xml"))
        styles = note.read("word/styles.xml")
    ids = re.findall(rb'<wp:docPr id="(\d+)"', xml)
    assert len(ids) == len(set(ids)) > 3
    assert styles.lower().count(b'<w:name w:val="heading 1"') == 1
    assert b"Secret" not in xml


def test_nothing_of_the_former_client_stays_and_lost_fields_are_warned_of(cli, tmp_path):
    word = docx.Document()
    header = word.sections[0].header.paragraphs[0]
    for code in (
        'STYLEREF "Client"',
        "REF site_name \\h",
        'STYLEREF "Heading 1"',
        "DOCPROPERTY Firm",
    ):
        add_field(header, code, "x")
    word.core_properties.category = "Former client"
    properties = "".join(
        f'<property pid="{pid}" name="{name}"><lpwstr>{value}</lpwstr></property>'
        for pid, name, value in ((2, "Client", "Former client"), (3, "Firm", "Our firm"))
    )
    package, xml = word.part.package, f"<Properties>{properties}</Properties>".encode()
    custom = Part(PackURI("/docProps/custom.xml"), CT.OFC_CUSTOM_PROPERTIES, xml, package)
    package.relate_to(custom, RT.CUSTOM_PROPERTIES)
    word.save(tmp_path / "firm.docx")
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()])
    flags = ("--resolution", 4, "--scenario", "shed", "--json")
    notices = json.loads(cli(path, *flags, "--template", tmp_path / "firm.docx").out)["notices"]
    (lost,) = (each["fact"] for each in notices if each["code"] == "template-field-lost")
    assert lost.endswith(": STYLEREF Client, REF site_name.")
    with zipfile.ZipFile(tmp_path / "site_flux" / "note.docx") as note:
        whole = b"".join(map(note.read, note.namelist()))
    assert (b"Former client" in whole, b"Our firm" in whole) == (False, True)
