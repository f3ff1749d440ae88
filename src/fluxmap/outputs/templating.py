"""The package's templates. Whatever a user typed is escaped, and never read as a template."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("fluxmap.outputs"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def asset(name: str) -> str:
    return files("fluxmap.outputs").joinpath("templates", name).read_text(encoding="utf-8")
