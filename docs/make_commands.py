"""Writes the reference of the commands, from the command line's own definition."""

from entrepot.pipelines.cli import app
from typer.main import get_command


def _row(parameter):
    is_option = parameter.opts[0].startswith("-")
    choices = getattr(parameter.type, "choices", ())
    value = parameter.metavar or " or ".join(choices) or ("" if parameter.default is False else parameter.name.upper())
    name = f"{parameter.opts[0]} {value}".strip() if is_option else value
    default = getattr(parameter.default, "value", parameter.default)
    return f"| `{name}` | {parameter.help}{f' Default: `{default}`.' if default else ''} |\n"


def sections():
    return "".join(
        f"\n## entrepot {name}\n\n{command.help}\n\n| Argument | Meaning |\n|---|---|\n"
        + "".join(map(_row, command.params))
        for name, command in get_command(app).commands.items()
    )
