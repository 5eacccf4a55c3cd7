"""Offline HTML pages that share one look. Every value is escaped unless a template says otherwise."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(package: str | tuple[str, ...], template: str, **context: object) -> str:
    """Fill `<package>/templates/<template>`, which may extend "base.html". The first package wins."""
    return (
        _environment((package,) if isinstance(package, str) else package)
        .get_template(template)
        .render(**context)
    )


@cache
def _environment(packages: tuple[str, ...]) -> Environment:
    return Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, __name__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
