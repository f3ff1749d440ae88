"""The warnings and assumptions as an inspector reads them: facts, with the author's answers."""

from fluxmap.notices import Notice
from fluxmap.study.result import Result
from fluxmap.text import Language, tr


def is_stated(notice: Notice) -> bool:
    """Remarks on the reading of the files, or on the justifications, bear on no result."""
    return notice.level != "info" and not notice.code.startswith("justification-")


def statement(notice: Notice, result: Result, lang: Language) -> str:
    fact = result.names.in_document(notice.text)
    if notice.justification is None:
        return fact(lang)
    text = tr("{fact} Justification: {answer}")
    return text.format(fact=fact, answer=notice.justification)(lang)
