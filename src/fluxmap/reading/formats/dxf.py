"""Open a DXF file with ezdxf, whatever its encoding and however sparsely it was written."""

import io
import logging
import re
from pathlib import Path
from typing import Any

from fluxmap.errors import InputError, refused_file
from fluxmap.reading.formats.opening import decoded
from fluxmap.text import tr

_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    **{name.upper(): f"AcDb{name}" for name in ("MText", "Hatch", "MPolygon", "Spline", "Ellipse")},
}
_COMMON_CODES = ("8", "6", "60", "62", "67")  # layer, linetype, invisible, colour, paper space


def open_dxf(path: Path, given: Path) -> tuple[Any, int]:
    """Return the drawing, and the count of repairs that reading it took."""
    from ezdxf import filemanagement, recover
    from ezdxf.tools.codepage import toencoding

    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    data = path.read_bytes()
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return filemanagement.readfile(path), 0
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
        text = _completed(str(decoded(data, given, toencoding(page[1].decode() if page else ""))))
        try:
            document, repairs = filemanagement.read(io.StringIO(text, newline=None)), 0
        except Exception:
            document, audit = recover.read(io.BytesIO(text.encode()))
            repairs = max(1, len(audit.errors) + len(audit.fixes))
    except InputError:
        raise
    except Exception:  # ezdxf fails in many ways on a damaged file
        refusal = tr("{file} is not a whole DXF drawing. Save it again from the CAD program.")
        raise refused_file("drawing-damaged", given, refusal.format(file=path.name)) from None
    if not re.search(r"\$INSUNITS", text):
        document.header["$INSUNITS"] = 0  # ezdxf gives its own default to a file with no header
    return document, repairs


def _completed(text: str) -> str:
    """Add the subclass markers and version that some DXFs lack. Raise EOFError if truncated."""
    lines = text.lstrip().split("\n" if "\n" in text else "\r")
    records: list[list[tuple[str, str]]] = [[]]
    for code, value in zip(map(str.strip, lines[::2]), lines[1::2], strict=False):
        records += [[]] if code == "0" else []
        records[-1] += [] if code == "999" else [(code, value.rstrip("\r"))]
    records = [record for record in records if record]
    names = [[value.strip() for _, value in record[:2]] for record in records]
    ends = [at for at, name in enumerate(names) if name[0] == "ENDSEC"]
    if names.index(["SECTION", "ENTITIES"]) > ends[-1]:
        raise EOFError
    for record, (name, *_) in zip(records, names, strict=True):
        if name in _SUBCLASSES and all(code != "100" for code, _ in record):
            common = [tag for tag in record if tag[0] in _COMMON_CODES]
            specific = [tag for tag in record[1:] if tag[0] not in _COMMON_CODES]
            record[1:] = [("100", "AcDbEntity"), *common, ("100", _SUBCLASSES[name]), *specific]
            if name in ("HATCH", "MPOLYGON") and all(code != "91" for code, _ in specific):
                record[0] = ("0", f"{name}?")  # with no boundary, it is counted as not read
    if "$ACADVER" not in text and any(name in _SUBCLASSES for name, *_ in names):
        # It would be read as R12, which does not have those entities.
        version = [("9", "$ACADVER"), ("1", "AC1015")]
        if ["SECTION", "HEADER"] in names:
            records[names.index(["SECTION", "HEADER"])] += version
        else:
            records[0][:0] = [("0", "SECTION"), ("2", "HEADER"), *version, ("0", "ENDSEC")]
    tags = (tag for record in records[: ends[-1] + 1] for tag in record)
    return "".join(f"{code}\n{value}\n" for code, value in tags) + "0\nEOF\n"
