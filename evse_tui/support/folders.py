"""Where bundled data, the user's own files and stored state live."""

import os
from pathlib import Path

import platformdirs

APP_NAME = "evse-tui"
_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(kind: str) -> Path:
    """A data folder: inside the package in a wheel, beside it in a checkout."""
    in_wheel = _PACKAGE / "data" / kind
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parent / kind


def config_dir() -> Path:
    chosen = os.environ.get("EVSE_TUI_CONFIG_DIR")
    return Path(chosen) if chosen else platformdirs.user_config_path(APP_NAME)


def state_dir() -> Path:
    return platformdirs.user_state_path(APP_NAME)


def data_files(kind: str, suffix: str) -> list[Path]:
    """Bundled files, then the user's, so that the user's win when read in order."""
    return files_in(bundled(kind), suffix) + files_in(config_dir() / kind, suffix)


def files_in(folder: Path, suffix: str) -> list[Path]:
    """Those that are not hidden, with the suffix in any letter case."""
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() == suffix)
