"""Bring the French catalogue up to date with the code, and compile it.

    python tools/catalogue.py

Run it after changing a message, write the French that it asks for in fluxmap.po, and run it again.
"""

import ast
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

PACKAGE = Path(__file__).parents[1] / "src" / "fluxmap"
SOURCE = PACKAGE / "locale" / "fr" / "LC_MESSAGES" / "fluxmap.po"
COMPILED = SOURCE.with_suffix(".mo")  # committed, so that installing needs no build step
_FORMS = {"tr": 1, "trn": 2, "naming": 2}


def messages_in(path: Path) -> Iterator[tuple[str, ...]]:
    """Yield the English forms of each message. Babel's own reader misses nested calls."""
    calls = [n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        forms = call.args[: _FORMS.get(getattr(call.func, "id", ""), 0)]
        if forms and all(isinstance(form, ast.Constant) for form in forms):
            yield tuple(form.value for form in forms)
        elif forms and path.name != "text.py":
            raise ValueError(f"{path}:{call.lineno}: write the message as a plain string")


def template() -> Catalog:
    """Gather the messages of the code, each with the files that use it."""
    catalogue = Catalog()
    for path in sorted(PACKAGE.parent.rglob("*.py"), key=Path.as_posix):
        for forms in messages_in(path):
            place = (path.relative_to(PACKAGE.parent).as_posix().removeprefix("fluxmap/"), None)
            catalogue.add(forms if len(forms) > 1 else forms[0], locations=[place])
    return catalogue


def french() -> Catalog:
    with SOURCE.open("rb") as source:
        return read_po(source, abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    written = io.BytesIO()
    write_mo(written, catalogue)
    return written.getvalue()


def main() -> int:
    catalogue = french()
    catalogue.update(template(), update_creation_date=False)
    for message in catalogue:
        message.flags.discard("python-format")  # Babel mistakes "5 % of" for a placeholder
    with SOURCE.open("wb") as source:
        write_po(source, catalogue, width=100, ignore_obsolete=True, include_previous=True)
    COMPILED.write_bytes(compiled(french()))
    waiting = [
        each.id for each in catalogue if each.id and (each.fuzzy or not any(each.string or ""))
    ]
    for english in waiting:
        print(f"To translate, or to check and unmark as fuzzy: {english}")
    return 1 if waiting else 0


if __name__ == "__main__":
    sys.exit(main())
