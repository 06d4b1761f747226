"""A log from a file in the app's log view, under its findings. There is no station behind it."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList

from evse_tui.control import transcript
from evse_tui.control.logbook import LogBook
from evse_tui.lab.logs.conversation import Conversation, Moment
from evse_tui.support.counting import counted
from evse_tui.support.journal import LogLine
from evse_tui.ui.dialogs.text import TextDialog
from evse_tui.ui.key_bar import KeyBar
from evse_tui.ui.live import Lines, line, sync_within
from evse_tui.ui.log_panel import LogPanel
from evse_tui.ui.themes import Wardrobe
from evse_tui.wire.tap import Crossing

SYNC_SECONDS = 0.25


class LogApp(App[None]):
    TITLE = "evse-tui"
    CSS_PATH = Path(__file__).with_name("app.tcss")
    CSS = """
    #title { padding: 0 1; background: $surface; }
    #findings {
        max-height: 30vh; background: $background; text-wrap: nowrap; text-overflow: ellipsis;
    }
    """
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "findings", "Findings", id="log-app.findings"),
        Binding("l", "browse", "Log", id="log"),
        Binding("slash", "filter", "Filter", id="filter"),
        Binding("h", "heartbeats", "Heartbeats", id="heartbeats"),
        Binding("i", "caveats", "Skipped lines", id="log-app.skipped"),
        Binding("q", "quit", "Quit", id="quit"),
    ]

    def __init__(
        self, conversation: Conversation, moments: Iterable[Moment], wardrobe: Wardrobe
    ) -> None:
        """Reads all of `moments`, which are the conversation's, before it shows anything."""
        super().__init__()
        self.animation_level = "none"
        self._conversation = conversation
        self._book = LogBook()
        self._book.keep_heartbeats = True
        for moment in moments:
            if isinstance(what := moment.what, Crossing):
                self._book.add_frame(what)
            else:
                self._book.add_line(LogLine(what.time, "info", "link", transcript.link_words(what)))
        self._found = sorted(conversation.ledger.all, key=lambda finding: finding.frame)
        self._panel = LogPanel(self._book, Path(conversation.log.name).name, live=False)
        wardrobe.dress(self)

    def compose(self) -> ComposeResult:
        yield Lines(id="title")
        rows = [line(("⚠ ", "$warning"), transcript.finding_line(each)) for each in self._found]
        findings = OptionList(*rows, id="findings", classes="card")
        findings.border_title = counted(len(rows), "finding")
        findings.border_subtitle = "Enter shows the frame"
        findings.display = bool(rows)
        yield from (findings, self._panel, KeyBar(list(Binding.make_bindings(self.BINDINGS))))

    def on_mount(self) -> None:
        heading = [line(("evse-tui  ", "bold $primary"), transcript.title(self._conversation))]
        if not self._found:
            heading.append(line(("No findings.", "$success")))
        if self._book.forgotten:
            words = f"The first {self._book.forgotten:,} rows do not fit: --lines opens a part"
            heading.append(line((words, "$warning")))
        self.query_one("#title", Lines).show(*heading)
        self.set_interval(SYNC_SECONDS, lambda: sync_within(self.screen_stack[0]))
        self._panel.view.go_to(0)
        self.action_findings()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        finding = self._found[event.option_index]
        if not (self._panel.reveal(finding.frame) or self._panel.reveal(finding.last_frame)):
            self.notify(f"That row does not fit: open the log with --lines -{finding.line}")

    def action_findings(self) -> None:
        self.screen_stack[0].set_focus(
            self.query_one("#findings") if self._found else self._panel.view
        )

    def action_browse(self) -> None:
        self._panel.view.focus()

    def action_filter(self) -> None:
        self._panel.edit_filter()

    def action_heartbeats(self) -> None:
        self._panel.toggle_word("-action:heartbeat")

    def action_caveats(self) -> None:
        words = "\n".join(transcript.caveats(self._conversation)) or "Every line was used."
        self.push_screen(TextDialog("Skipped lines", words))
