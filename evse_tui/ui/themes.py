"""Colour themes from TOML files, and the memory of which was used last."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import structs
from textual.app import App
from textual.color import Color, ColorParseError
from textual.theme import Theme

from evse_tui.support import documents
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.files import read_text, read_toml
from evse_tui.support.folders import data_files
from evse_tui.support.private_files import make_private_folder

DEFAULT_THEME = "dark"


class ThemeFile(documents.Document, frozen=True, kw_only=True):
    dark: bool = True
    primary: str
    background: str | None = None
    surface: str | None = None
    panel: str | None = None
    foreground: str | None = None
    secondary: str = "#8592A3"
    accent: str | None = None
    success: str = "#3FA861"
    warning: str = "#C8921E"
    error: str = "#E05252"

    def __post_init__(self) -> None:
        for name, colour in structs.asdict(self).items():
            if isinstance(colour, str):
                structs.force_setattr(self, name, _as_hex(name, colour))


def _as_hex(name: str, colour: str) -> str:
    try:
        return Color.parse(colour.strip().lower()).hex6
    except (ColorParseError, ValueError):
        raise ValueError(f'{name}: should be a colour such as "#5fb0f0" or "teal"') from None


def load_theme(path: Path) -> Theme:
    file = documents.parse(ThemeFile, read_toml(path), str(path))
    return Theme(path.stem.lower(), **structs.asdict(file))


class Wardrobe:
    """The themes that load. A broken file is skipped, unless it is the one asked for."""

    def __init__(self, wanted: str | None = None, state_dir: Path | None = None) -> None:
        self.themes: dict[str, Theme] = {}
        self.problems: dict[str, str] = {}
        self._memory = state_dir / "theme" if state_dir else None
        for path in data_files("themes", ".toml"):
            try:
                self.themes[path.stem.lower()] = load_theme(path)
            except UserError as error:
                self.problems[path.stem.lower()] = str(error)
        self.chosen = self._find(wanted) if wanted else self._last_used()

    def dress(self, app: App[Any]) -> None:
        """Give an app that is not yet running these themes, in place of Textual's own."""
        built_in = set(app.available_themes) - set(self.themes)
        for theme in self.themes.values():
            app.register_theme(theme)
        # Setting `app.theme` would have the stylesheet parsed a second time before the first frame.
        app.set_reactive(App.theme, self.chosen)
        app.stylesheet.set_variables(app.get_css_variables())
        dark = app.current_theme.dark
        app.update_classes({"-dark-mode": dark, "-light-mode": not dark}, update=False)
        for name in built_in:
            app.unregister_theme(name)
        self.remember(self.chosen)

    def remember(self, name: str) -> None:
        self.chosen = name
        if self._memory:
            with suppress(OSError):  # not worth stopping a running station for
                make_private_folder(self._memory.parent)
                self._memory.write_text(name, encoding="utf-8")

    def _find(self, wanted: str) -> str:
        name = wanted.lower().removesuffix(".toml")
        if name in self.problems:
            raise UserError(self.problems[name])
        if name not in self.themes:
            hint = did_you_mean(name, self.themes) or f"; use one of {', '.join(self.themes)}"
            raise UserError(f"no theme {wanted}{hint}")
        return name

    def _last_used(self) -> str:
        with suppress(UserError):
            if self._memory and (name := read_text(self._memory)) in self.themes:
                return name
        return DEFAULT_THEME
