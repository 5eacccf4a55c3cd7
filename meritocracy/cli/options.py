"""The declared settings as a command's options, and the typed values back as settings."""

from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, get_args, get_type_hints

import typer

from meritocracy.errors import MeritError
from meritocracy.intake.inputs.settings import OPTIONS, Settings, flag_of

_HINTS = get_type_hints(Settings)


def parameters_of(command: str) -> list[Parameter]:
    """Another command's option is hidden but accepted, so that the refusal can say whose it is."""
    parameters = []
    for name, option in OPTIONS.items():
        kind = list[str] if option.repeats else str if option.commas or name == "utility" else _HINTS[name]
        declared = typer.Option(
            flag_of(name),
            metavar=option.metavar,
            help=option.help,
            rich_help_panel=option.panel,
            hidden=not option.serves(command),
        )
        annotation = Annotated[kind | None, declared]  # type: ignore[valid-type]
        default = getattr(Settings, name, None)
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation))
    return parameters


def settings_from(command: str, pool: Path, typed: dict[str, Any]) -> Settings:
    given = {name: _parsed(name, value) for name, value in typed.items() if value is not None}
    return Settings(command=command, pool=pool, **given)


def _parsed(name: str, value: Any) -> Any:
    from meritocracy.intake.inputs.syntax import parse_number, split_list

    if not OPTIONS[name].commas:
        return value
    items = [item for text in (value if OPTIONS[name].repeats else [value]) for item in split_list(text)]
    if get_args(_HINTS[name]) == (int,):
        if not all(item.isdecimal() for item in items):
            raise MeritError(f"{flag_of(name)} takes the numbers of rows, such as 2,9.")
        return [int(item) for item in items]
    return [parse_number(item, flag_of(name)) for item in items] or None if name == "weights" else items
