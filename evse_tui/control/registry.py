"""The one command registry. Keys, buttons, the prompt, the palette and stdin all run these.

A command is a function whose first parameter is the rig. Its other parameters are annotated with
an `Arg`: positional ones are words, keyword-only ones are `--options`, a `bool` is a switch. Its
docstring is its help. It raises UserError to fail.
"""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, get_args

from msgspec import Struct

from evse_tui.control.arguments import Arg
from evse_tui.control.words import Word, split
from evse_tui.support.discovery import instances_in
from evse_tui.support.errors import UserError, did_you_mean

if TYPE_CHECKING:
    from evse_tui.control.rig import Rig

MAX_LINE_LENGTH = 8 * 1024 * 1024


class Reply(Struct, frozen=True):
    message: str = ""
    """For a person."""
    data: Any = None
    """For a script."""
    reveals: bool = False
    """The operator asked to see a secret, so it is not redacted."""


Returned = Reply | str | None
Function = Callable[..., Returned | Awaitable[Returned]]
Offer = Callable[["Rig", int], bool]


class Parameter(Struct, frozen=True):
    name: str
    arg: Arg | None
    """None for a switch."""
    required: bool
    variadic: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.rstrip("_").replace("_", "-")

    def read(self, word: Word, line: str) -> Any:
        assert self.arg
        text = word.raw if self.arg.verbatim else word.text
        try:
            return self.arg.parse(line[word.start :] if self.arg.rest else text)
        except ValueError as error:
            raise UserError(f"{self.arg.label} {error}") from None


@dataclass(frozen=True)
class Command:
    name: str
    function: Function
    applies: Offer | None
    """Whether it makes sense now on a port, for the palette and the buttons."""
    check: Callable[..., object] | None = None
    """Takes the same arguments, changes nothing, and raises UserError if they can never work."""

    def applies_at(self, rig: "Rig", port: int) -> bool:
        return self.applies is None or self.applies(rig, port)

    @property
    def family(self) -> str:
        """The first word of the name."""
        return self.name.partition(" ")[0]

    @property
    def help(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return self.help.partition("\n")[0]

    @property
    def positionals(self) -> list[Parameter]:
        return self._parameters[0]

    @property
    def takes_port(self) -> bool:
        """Whether its first argument is a port."""
        return bool(self.positionals) and self.positionals[0].name == "port"

    @property
    def options(self) -> dict[str, Parameter]:
        return self._parameters[1]

    @cached_property
    def _parameters(self) -> tuple[list[Parameter], dict[str, Parameter]]:
        positionals, options = [], {}
        for each in list(inspect.signature(self.function).parameters.values())[1:]:
            variadic = each.kind is each.VAR_POSITIONAL
            required = each.default is each.empty and not variadic
            parameter = Parameter(each.name, _arg_in(each.annotation), required, variadic)
            if each.kind is each.KEYWORD_ONLY:
                options[parameter.flag] = parameter
            else:
                positionals.append(parameter)
        return positionals, options

    @property
    def usage(self) -> str:
        parts = [self.name]
        for each in self.positionals:
            label = (each.arg.label if each.arg else "") + ("..." if each.variadic else "")
            parts.append(label if each.required else f"[{label}]")
        for flag, each in self.options.items():
            parts.append(f"[{flag} {each.arg.label}]" if each.arg else f"[{flag}]")
        return " ".join(parts)

    def bind(self, words: list[Word], line: str) -> "Invocation":
        values: list[Any] = []
        named: dict[str, Any] = {}
        remaining, wanted = list(words), list(self.positionals)
        while remaining:
            word = remaining.pop(0)
            takes_rest = bool(wanted and wanted[0].arg and wanted[0].arg.rest)
            if self._is_option(word, wanted[0].arg if wanted else None):
                self._bind_option(word, remaining, named, line)
            elif not wanted:
                raise UserError(f"too many arguments; usage: {self.usage}")
            else:
                values.append((wanted[0] if wanted[0].variadic else wanted.pop(0)).read(word, line))
                if takes_rest:
                    break
        if wanted and wanted[0].required and wanted[0].arg:
            raise UserError(f"{wanted[0].arg.label} is missing; usage: {self.usage}")
        return Invocation(self, tuple(values), named, line.strip())

    def _is_option(self, word: Word, wanted: Arg | None) -> bool:
        if wanted and wanted.rest and wanted.verbatim:  # any text at all may follow
            return word.raw in self.options
        return word.raw.startswith("--") and bool(self.options or not wanted)

    def _bind_option(
        self, word: Word, remaining: list[Word], named: dict[str, Any], line: str
    ) -> None:
        flag, equals, attached = word.raw.partition("=")
        option = self.options.get(flag.lower())
        if option is None:
            raise UserError(
                f"{self.name} has no option {flag}{did_you_mean(flag, self.options)}; "
                f"usage: {self.usage}"
            )
        if option.arg is None:
            if equals:
                raise UserError(f"{flag} takes no value")
            named[option.name] = True
            return
        given = split(attached)[:1] if equals else remaining[:1]
        if not given:
            raise UserError(f"{flag} needs a value; usage: {self.usage}")
        if not equals:
            del remaining[0]
        value = option.read(given[0], line)
        named[option.name] = (*named.get(option.name, ()), value) if option.arg.repeats else value


class Invocation(Struct, frozen=True):
    command: Command
    values: tuple[Any, ...]
    named: dict[str, Any]
    line: str

    @property
    def arguments(self) -> list[tuple[Parameter, Any]]:
        """Each value that was given, with its parameter."""
        positionals, options = self.command.positionals, self.command.options.values()
        last = len(positionals) - 1
        given = [(positionals[min(n, last)], value) for n, value in enumerate(self.values)]
        return given + [
            (each, self.named[each.name]) for each in options if each.name in self.named
        ]

    @property
    def innermost(self) -> "Invocation":
        """The command that this one runs, as `try` does, or else itself."""
        return next((each for each in self.values if isinstance(each, Invocation)), self)

    async def run(self, rig: "Rig") -> Reply:
        returned = self.command.function(rig, *self.values, **self.named)
        if inspect.isawaitable(returned):
            returned = await returned
        return returned if isinstance(returned, Reply) else Reply(returned or "")


def command(
    name: str, applies: Offer | None = None, check: Callable[..., object] | None = None
) -> Callable[[Function], Command]:
    """A name may have up to three words, as in `cache list`."""
    return lambda function: Command(name, function, applies, check)


@cache
def commands() -> dict[str, Command]:
    found = instances_in("evse_tui.control.commands", Command)
    return {each.name: each for each in sorted(found, key=lambda each: each.name)}


def resolve(words: list[Word]) -> tuple[Command, list[Word]]:
    """The command that the first words name, and the words after it."""
    known = commands()
    for size in (3, 2, 1):
        name = " ".join(word.text.lower() for word in words[:size])
        if len(words) >= size and name in known:
            return known[name], words[size:]
    first = words[0].text.lower()
    if family := [name for name in known if name.startswith(f"{first} ")]:
        hint = did_you_mean(" ".join(word.text for word in words[:2]), family) if words[1:] else ""
        raise UserError(f"use one of: {', '.join(family)}{hint}")
    hint = did_you_mean(first, {each.family for each in known.values()}) or "; `help` lists them"
    raise UserError(f"unknown command {first[:40]}{hint}")


def parse(line: str) -> Invocation | None:
    """Check a line without running it. None for a blank line or a comment."""
    if len(line) > MAX_LINE_LENGTH:
        raise UserError(f"the line is longer than {MAX_LINE_LENGTH // 2**20} MiB")
    words = split(line)
    if not words:
        return None
    found, arguments = resolve(words)
    return found.bind(arguments, line)


def _arg_in(annotation: object) -> Arg | None:
    if isinstance(annotation, Arg):
        return annotation
    return next(filter(None, map(_arg_in, get_args(annotation))), None)
