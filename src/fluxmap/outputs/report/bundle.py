"""Write the documents of `--report`."""

from pathlib import Path

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.atlas import write_atlas
from fluxmap.outputs.report.note.chapters import write_note
from fluxmap.outputs.report.workbook import write_workbook
from fluxmap.outputs.report.zones_dxf import write_dxf
from fluxmap.outputs.report.zones_kmz import write_kmz
from fluxmap.study.parallel import Progress


def write_report(dossier: Dossier, folder: Path, progress: Progress) -> None:
    write_workbook(dossier, folder / "tables.xlsx")
    write_dxf(dossier, folder / "zones.dxf")
    write_kmz(dossier, folder / "zones.kmz")
    write_atlas(dossier, folder / "maps.pdf", progress)
    write_note(dossier, folder / "note.docx", progress)
