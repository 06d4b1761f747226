"""An argument parser whose errors are one line, with a suggestion, and never repeat a secret."""

import argparse
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeVar

from evse_tui.support.errors import UserError, did_you_mean

T = TypeVar("T")


class Parser(argparse.ArgumentParser):
    def __init__(
        self,
        prog: str,
        description: str | None = None,
        epilog: str | None = None,
        *,
        add_help: bool = True,
    ):
        super().__init__(
            prog,
            description=description,
            epilog=epilog,
            add_help=add_help,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    @property
    def flags(self) -> list[str]:
        options = self._option_string_actions.items()
        return [flag for flag, option in options if option.help != argparse.SUPPRESS]

    @property
    def positional(self) -> argparse.Action | None:
        return next(iter(self._get_positional_actions()), None)

    def valued_option(self, flag: str) -> argparse.Action | None:
        """None for a switch, and for a word that is no flag."""
        option = self._option_string_actions.get(flag)
        return option if option and option.nargs != 0 else None

    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}; see `{self.prog} --help`")

    def read(self, arguments: Sequence[str]) -> argparse.Namespace:
        for at, word in enumerate(arguments):
            option = self._option_string_actions.get(word)
            if option and option.nargs == argparse.REMAINDER:  # argparse would stop at a `--`
                options = self.read(arguments[:at])
                setattr(options, option.dest, list(arguments[at + 1 :]))
                return options
            flag, _, value = word.partition("=")
            if value == "--" and self.valued_option(flag):  # argparse would make it an empty list
                self.error(f"{flag} needs a value other than --")
        options, unknown = self.parse_known_args(arguments)
        flags = [word.partition("=")[0] for word in unknown if word.startswith("-")]
        if "-f" in flags:
            raise UserError("-f is not an option: load a station profile with --profile FILE")
        if flags:
            self.error(f"unknown option {flags[0]}{did_you_mean(flags[0], self.flags)}")
        if unknown:  # it may be the second half of an unquoted password, so it is not repeated
            self.error(f"argument {list(arguments).index(unknown[0]) + 1} belongs to no option")
        return options


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """An argparse `type` that keeps the parser's own words."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except (ValueError, UserError) as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "no", "true", "false"):
        raise ValueError(f"must be yes or no, not {text}")
    return text.lower() in ("yes", "true")
