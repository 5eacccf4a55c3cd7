"""What a program can rely on, described as plain data. Run as a script, it prints that for a new release."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer

import meritocracy
from meritocracy.cli import app

MODULES = ["", ".errors", ".utilities", ".policies", ".measures", ".optimum", ".optimisers.problem"]
NOT_IN_ALL = {".errors": ["MeritError"], ".optimisers.problem": ["Choice", "Problem"]}


def arguments(function):
    return [
        [own.name, own.kind.name, None if own.default is own.empty else repr(own.default)]
        for own in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)}
    members = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
    fields = [own.name for own in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    public = [base for base in thing.__mro__[1:] if base.__name__ in [*meritocracy.__all__, "ValueError"]]
    return {
        "arguments": arguments(thing.__init__) if inspect.isfunction(thing.__init__) else [],
        "bases": [base.__name__ for base in public],
        "attributes": sorted({*members, *fields}),
        "methods": {name: arguments(own) for name, own in members.items() if inspect.isfunction(own)},
    }


def library():
    found = {}
    for suffix in MODULES:
        module = import_module("meritocracy" + suffix)
        for name in NOT_IN_ALL.get(suffix) or module.__all__:
            found[f"{module.__name__}.{name}"] = describe(getattr(module, name))
    return found


def commands():
    return {
        name: {
            option.opts[0]: {"required": option.required, "repeats": option.multiple}
            for option in command.params
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


if __name__ == "__main__":
    print(json.dumps({"library": library(), "commands": commands()}))
