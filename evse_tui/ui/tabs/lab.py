"""The Lab tab: quirks, armed rules and findings, and the ways to run, save and export."""

from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal, HorizontalGroup
from textual.widgets import Button

from evse_tui.ui.inputs import Press
from evse_tui.ui.live import Lines, Tab, line

if TYPE_CHECKING:
    from evse_tui.ui.lab.lists import LabList

_BUTTONS = {
    "add": "a Add rule",
    "compose": "i Send a call",
    "play": "r Run",
    "save": "w Save",
    "export": "e Export trace",
}


class LabTab(Tab):
    TITLE = "Lab"
    ORDER = 4
    DEFAULT_CSS = """
    LabTab > Horizontal { height: 3fr; }
    LabTab > Container { height: 2fr; }
    LabTab QuirkList { width: 1fr; min-width: 39; }
    LabTab RuleList { width: 1fr; }
    LabTab.roomy QuirkList { width: 2fr; }
    LabTab > Lines { height: 2; padding: 0 1; text-wrap: wrap; }
    LabTab > HorizontalGroup { height: 1; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Previous list", show=False, id="lab.previous"),
        Binding("right", "move(1)", "Next list", show=False, id="lab.next"),
        Binding("a", "add", "Add a rule", show=False, id="lab.add"),
        Binding("D", "clear", "Remove every rule and quirk", show=False, id="lab.clear"),
        Binding("r", "play", "Run a scenario", show=False, id="lab.run"),
        Binding("w", "save", "Save what was done as a scenario", show=False, id="lab.save"),
        Binding("e", "export", "Export the frames as a trace", show=False, id="lab.export"),
    ]

    def __init__(self) -> None:
        from evse_tui.ui.lab.lists import FindingList, QuirkList, RuleList  # slow to import

        super().__init__()
        self._quirks = QuirkList()
        self.lists: list[LabList[Any]] = [self._quirks, RuleList(), FindingList()]
        self.current = self.lists[0]
        self._detail = Lines()

    def compose(self) -> ComposeResult:
        yield Horizontal(*self.lists[:2])
        yield Container(self.lists[2])
        yield self._detail
        yield HorizontalGroup(*(Press(label, name) for name, label in _BUTTONS.items()))

    def on_show(self) -> None:
        self._quirks.reload()
        self.evse.sync()

    def on_resize(self) -> None:
        self.set_class(self.size.width >= 140, "roomy")

    def enter(self) -> None:
        self.screen.set_focus(self.current.rows)

    def sync(self) -> None:
        self.current.sync()
        chosen = self.current.chosen
        words = "←→ moves between the lists" if chosen is None else self.current.detail(chosen)
        self._detail.show(line((words, "italic")))

    def on_descendant_focus(self) -> None:
        self.current = next((each for each in self.lists if each.rows.has_focus), self.current)
        self.evse.sync()

    def on_rows_moved(self) -> None:
        self.sync()

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        await self.run_action(str(event.button.name))

    def action_move(self, step: int) -> None:
        self.current = self.lists[(self.lists.index(self.current) + step) % len(self.lists)]
        self.enter()

    def action_add(self) -> None:
        self.evse.action_prompt("rule ")

    def action_clear(self) -> None:
        self.evse.run_line("rule clear")

    def action_compose(self) -> None:
        self.evse.action_command("send")

    def action_play(self) -> None:
        from evse_tui.ui.lab.picker import ScenarioPicker

        self.app.push_screen(ScenarioPicker(self.rig.charger.version), self.evse.run_line)

    def action_save(self) -> None:
        self.evse.action_prompt("scenario save ")

    def action_export(self) -> None:
        self.evse.action_prompt("export ")
