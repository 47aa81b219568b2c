"""`--help` and usage errors in plain columns, and the same in every version of Typer."""

import inspect
from typing import Any

import typer
from typer.core import TyperCommand

from qclarkson.cli.terminal import complain

_UNBREAKABLE_HYPHEN = "\u2011"


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # its class is Click's, or in newer versions Typer's own
            if not hasattr(error, "format_message"):
                raise
            complain(f"{self.get_usage(ctx)}\nTry '{ctx.command_path} --help' for help.")
            complain(f"error: {error.format_message()}")
            raise typer.Exit(2) from None

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [p for p in self.params if _is_argument(p) and not getattr(p, "hidden", False)]
        names = [_value_name(p) if p.required else f"[{_value_name(p)}]" for p in arguments]
        needed = [_spelling(p) for p in self.params if p.required and not _is_argument(p)]
        return [*names, *needed, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text(inspect.cleandoc(self.help or ""))
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if not getattr(parameter, "hidden", False):
                title = "Arguments" if _is_argument(parameter) else "Options"
                title = getattr(parameter, "rich_help_panel", None) or title
                # Keep lines from breaking inside a name such as approx-width.
                text = (getattr(parameter, "help", None) or "").replace("-", _UNBREAKABLE_HYPHEN)
                sections.setdefault(title, []).append((_spelling(parameter), text))
        for title, entries in sections.items():
            if entries:
                with formatter.section(title):
                    formatter.write_dl(entries, col_max=24)
        formatter.buffer = [part.replace(_UNBREAKABLE_HYPHEN, "-") for part in formatter.buffer]


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _value_name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _spelling(parameter: Any) -> str:
    if _is_argument(parameter):
        return _value_name(parameter)
    names = ", ".join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])
    # A flag has a metavar only where a value may follow it.
    takes_value = parameter.metavar or not parameter.is_flag
    return f"{names} {_value_name(parameter)}" if takes_value else names
