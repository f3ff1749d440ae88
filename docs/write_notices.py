"""Write the list of notices, in English and in French, from the messages in the code.

python docs/write_notices.py
"""

import ast
import gettext
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fluxmap.regulation.rubriques import RULES

DOCS = Path(__file__).parent
PACKAGE = DOCS.parent / "src" / "fluxmap"
FILES = {"en": "notices.md", "fr": "notices-fr.md"}

# The functions that make a notice from a code, each with its level.
MAKERS = {
    "warning": "warning",
    **dict.fromkeys(("assumption", "routine"), "assumption"),
    "info": "info",
    **dict.fromkeys(("fault", "fault_at", "BadValueError", "refused_file", "unusable"), "error"),
    **dict.fromkeys(("_bad_row", "flag_fault", "_refusal"), "error"),
}
_PASSED_ON = ("input", "output")  # they only carry the words of an error that a program raises
_TRANSLATORS = ("tr", "trn", "naming")
_WORDS = {
    "en": {
        "title": "Notices",
        "introduction": (
            "Every code that fluxmap reports, with its message, in which … stands for your own "
            "names and values. [Output](output.md#faults-and-notices) describes their JSON, and "
            "[Input](input.md#your-own-words) how to justify a warning. "
            "[En français](notices-fr.md). `python docs/write_notices.py` writes this page."
        ),
        "warning": "Warnings|The run goes on, and the note is a draft until each is settled.",
        "assumption": "Assumptions|The note states them. Most ask for nothing.",
        "error": "Faults|They stop the run. Each message gives the remedy.",
        "info": "Remarks|They ask for nothing.",
        "header": "Code|Message|Remedy",
    },
    "fr": {
        "title": "Messages",
        "introduction": (
            "Tous les codes de fluxmap, avec leur message, où … tient lieu de vos noms et de vos "
            "valeurs. Le [guide](guide-fr.md) explique comment justifier un avertissement. "
            "[In English](notices.md). La commande `python docs/write_notices.py` écrit cette page."
        ),
        "warning": "Avertissements|Le calcul continue, mais la note reste un projet.",
        "assumption": "Hypothèses|La note les énonce. La plupart n'appellent aucune action.",
        "error": "Erreurs|Elles arrêtent le calcul. Chaque message donne le remède.",
        "info": "Remarques|Elles n'appellent aucune action.",
        "header": "Code|Message|Remède",
    },
}


class Entry(NamedTuple):
    level: str
    messages: list[tuple[str, ...]]  # each with its English forms
    remedies: list[tuple[str, ...]]


def _name_of(call: ast.Call) -> str:
    return getattr(call.func, "id", getattr(call.func, "attr", ""))


class Module:
    """Follows the names in a call back to the messages that they hold."""

    def __init__(self, path: Path) -> None:
        self.tree = ast.parse(path.read_bytes())
        self._parents = {
            c: node for node in ast.walk(self.tree) for c in ast.iter_child_nodes(node)
        }
        # The functions that word a message, or that make a whole notice.
        self._wording = {
            node.name: node
            for node in self.tree.body
            if isinstance(node, ast.FunctionDef)
            and node.returns
            and ast.unparse(node.returns) in ("Text", "Text | None", "Notice")
            and node.name not in MAKERS
        }

    def _ancestors(self, node: ast.AST) -> Iterator[ast.AST]:
        while node := self._parents.get(node):
            yield node

    def _scope(self, node: ast.AST) -> ast.AST:
        return next(a for a in self._ancestors(node) if isinstance(a, ast.FunctionDef | ast.Module))

    def _values_of(self, name: ast.Name) -> Iterator[ast.AST]:
        """Yield what a name may hold: its assignments, back to the last that is sure to run."""
        around = set(self._ancestors(name))
        for scope in (
            a for a in self._ancestors(name) if isinstance(a, ast.FunctionDef | ast.Module)
        ):
            found = []
            for node in ast.walk(scope):
                is_assignment = isinstance(node, ast.Assign | ast.NamedExpr)
                if is_assignment and node not in around and self._scope(node) is scope:
                    is_earlier = isinstance(scope, ast.Module) or node.lineno < name.lineno
                    found += [(node, v) for v in _assigned(node, name.id) if is_earlier]
            found.sort(key=lambda pair: pair[0].lineno)
            sure = [at for at, (node, _) in enumerate(found) if self._parents[node] in around]
            if found:
                yield from (value for _, value in found[max(sure, default=0) :])
                return

    def messages(self, node: ast.AST) -> Iterator[tuple[str, ...]]:
        if isinstance(node, ast.Name):
            for value in self._values_of(node):
                yield from self.messages(value)
        elif isinstance(node, ast.Call) and _name_of(node) in _TRANSLATORS:
            forms = tuple(a.value for a in node.args[:2] if isinstance(a, ast.Constant))
            if re.search("[a-z]{2}", re.sub(r"\{\w+\}", "", forms[0])):
                yield forms if _name_of(node) != "tr" else forms[:1]
            else:  # it only joins its fields, which hold the words
                yield from (m for field in node.keywords for m in self.messages(field.value))
        elif isinstance(node, ast.Call) and _name_of(node) == "format":
            yield from self.messages(node.func)
        elif isinstance(node, ast.Call) and _name_of(node) in self._wording:
            yield from self.messages(node.args[0]) if node.args else ()
            for step in ast.walk(self._wording[_name_of(node)]):
                yield from self.messages(step) if isinstance(step, ast.Return) else ()
        else:
            for child in ast.iter_child_nodes(node):
                if not isinstance(node, ast.IfExp) or child is not node.test:
                    yield from self.messages(child)

    def remedy_of(self, call: ast.Call) -> Iterator[ast.AST]:
        """Yield its own remedy, or the one that `replace` gives it in the same function."""
        given = [each for each in call.keywords if each.arg == "remedy"]
        for other in () if given else ast.walk(self._scope(call)):
            if isinstance(other, ast.Call) and _name_of(other) == "replace" and other.args:
                subject = other.args[0]
                if subject is call or (
                    isinstance(subject, ast.Name) and call in self._values_of(subject)
                ):
                    given += [each for each in other.keywords if each.arg == "remedy"]
        return iter([*_placed_remedy(call), *(each.value for each in given)])


def _placed_remedy(call: ast.Call) -> list[ast.expr]:
    """Return the remedy that `log.warning` takes after its text and its place."""
    is_logged = isinstance(call.func, ast.Attribute) and call.func.attr == "warning"
    return call.args[3:4] if is_logged else []


def _assigned(node: ast.Assign | ast.NamedExpr, name: str) -> Iterator[ast.AST]:
    for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
        pairs = [(target, node.value)]
        if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            pairs = list(zip(target.elts, node.value.elts, strict=False))
        yield from (value for each, value in pairs if getattr(each, "id", None) == name)


def entries() -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for path in sorted(PACKAGE.rglob("*.py"), key=Path.as_posix):
        module = Module(path)
        for call in (node for node in ast.walk(module.tree) if isinstance(node, ast.Call)):
            code = call.args[0] if call.args else None
            if _name_of(call) in MAKERS and isinstance(code, ast.Constant):
                entry = found.setdefault(code.value, Entry(MAKERS[_name_of(call)], [], []))
                worded = [a for a in call.args[1:] if a not in _placed_remedy(call)]
                entry.messages.extend(m for a in worded for m in module.messages(a))
                if _name_of(call) == "warning":  # some are assumptions where the user asked
                    found[code.value] = entry._replace(level="warning")
                entry.remedies.extend(m for r in module.remedy_of(call) for m in module.messages(r))
    # Its sentence depends on the rubrique, and is kept with the rules.
    found["text-names-flumilog"].messages.extend(
        (rules.method.en,) for rules, *_ in RULES.values() if rules.method
    )
    return {code: found[code] for code in sorted(found) if code not in _PASSED_ON}


def _cell(messages: list[tuple[str, ...]], lang: str, french: gettext.NullTranslations) -> str:
    def written(forms: tuple[str, ...]) -> str:
        text = forms[0]
        if lang == "fr":
            text = french.ngettext(*forms, 1) if len(forms) > 1 else french.gettext(text)
        text = re.sub(r"\{\w+\}", "…", text).replace("….", "…")
        return re.sub(r"([|<*_\[`\\])", r"\\\1", text[0].upper() + text[1:])

    return "<br>".join(map(written, dict.fromkeys(messages)))


def page(lang: str, found: dict[str, Entry]) -> str:
    with (PACKAGE / "locale" / "fr" / "LC_MESSAGES" / "fluxmap.mo").open("rb") as catalogue:
        french = gettext.GNUTranslations(catalogue)
    words = _WORDS[lang]
    lines = [f"# {words['title']}", "", words["introduction"]]
    for level in ("warning", "assumption", "error", "info"):
        title, meaning = words[level].split("|")
        width = 3 if level in ("warning", "assumption") else 2
        rows = [words["header"].split("|"), ["---"] * 3]
        rows += [
            [f"`{code}`", *(_cell(each, lang, french) for each in entry[1:])]
            for code, entry in found.items()
            if entry.level == level
        ]
        lines += ["", f"## {title}", "", meaning, ""]
        lines += [f"| {' | '.join(row[:width])} |" for row in rows]
    return "\n".join([*lines, ""])


def main() -> int:
    found = entries()
    for lang, name in FILES.items():
        (DOCS / name).write_text(page(lang, found), encoding="utf-8", newline="\n")
    wordless = [code for code, entry in found.items() if not entry.messages]
    wordless += [c for c, entry in found.items() if entry.level == "warning" and not entry.remedies]
    for code in wordless:
        print(f"Its message or its remedy was not found: {code}")
    return 1 if wordless else 0


if __name__ == "__main__":
    sys.exit(main())
