"""Writes the reference of the commands, from the command line's own definition."""

from enum import Enum

from entrepot.pipelines.cli import app
from typer.main import get_command


def _row(parameter):
    kind, flag = parameter.type_descriptor.annotation, parameter.opts[0]
    value = "\\|".join(kind) if isinstance(kind, type) and issubclass(kind, Enum) else parameter.metavar or ""
    name = f"{flag} {value}".strip() if flag.startswith("-") else value
    return f"| `{name}` | {parameter.help}{f' Default: `{parameter.default}`.' if parameter.default else ''} |\n"


def sections():
    return "".join(
        f"\n## entrepot {name}\n\n{command.help}\n\n| Argument | Meaning |\n|---|---|\n"
        + "".join(map(_row, command.params)).replace("<", "&lt;")
        for name, command in get_command(app).commands.items()
    )
