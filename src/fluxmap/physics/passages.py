"""What the note prints of a model: each piece of physics carries its own description."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, ParamSpec, TypeVar

from fluxmap.text import Text, tr

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

FLAME_SIZE, EMISSION, FLUX_RECEIVED = (
    tr("Size of the flames"),
    tr("Emissive power"),
    tr("Flux received"),
)


class Passage(NamedTuple):
    """A paragraph of the note's chapter on the method, with its formulas."""

    topic: Text  # its heading
    statement: Text
    formulas: tuple[str, ...] = ()  # with decimal points, and ^{...} for exponents
    reference: Text | None = None


@dataclass(frozen=True)
class Correlation(Generic[Arguments, Returned]):
    """A published formula. Call it as the function that it wraps."""

    compute: Callable[Arguments, Returned]
    author: Text
    passage: Passage

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        return self.compute(*args, **kwargs)


def correlation(
    author: Text, topic: Text, statement: Text, *formulas: str, reference: Text
) -> Callable[[Callable[Arguments, Returned]], Correlation[Arguments, Returned]]:
    """Turn a function into a Correlation."""
    passage = Passage(topic, statement, formulas, reference)
    return lambda compute: Correlation(compute, author, passage)
