"""The ``evtmean`` command.

A subcommand is a function annotated for Typer. Its module is imported only when it is asked for, so
estimating a mean never waits for SymPy, R or matplotlib.
"""

import pkgutil
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_command

from evtmean.cli.output import print_error
from evtmean.cli.streams import guarded_streams
from evtmean.errors import InputError

__all__ = ["app", "main"]

_BUILT_IN = {
    name: f"evtmean.cli.{name}:{name}"
    for name in ("mean", "tail", "risk", "compare", "report", "simulate", "reproduce")
}


def _plug_ins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {entry.name: entry.value for entry in entry_points(group="evtmean.commands")}


# Contexts, commands and parameters are typed Any: they are Click's classes or Typer's own, by its version.
def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """A flag takes no value, so the help should show none."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _LazyGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_BUILT_IN | _plug_ins())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        target = _BUILT_IN.get(cmd_name) or _plug_ins().get(cmd_name)
        if target is None:
            return None
        single = typer.Typer(add_completion=False, rich_markup_mode="markdown")
        try:
            single.command(cmd_name, cls=_Command)(pkgutil.resolve_name(target))
        except ImportError as error:
            # One broken command must not take `evtmean --help` down with it.
            reason = f"the command {cmd_name} cannot be loaded ({error}); install evtmean again"

            @single.command(cmd_name, help="Not available.", context_settings=_ANY_ARGUMENTS)
            def unavailable() -> None:
                raise InputError(reason)

        return get_command(single)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            print_error(str(error))
            raise typer.Exit(2) from None


_ANY_ARGUMENTS = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(
    cls=_LazyGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"evtmean {version('evtmean')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The mean, and related risk measures, of heavy-tailed data. Start with `evtmean mean danish`."""


def main() -> None:
    """Run the command line.

    Exit status: 0 done, 1 a check failed, 2 bad input, usage or a full disk, 141 a closed pipe.
    """
    with guarded_streams():
        app(prog_name="evtmean")
