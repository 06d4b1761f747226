"""The keys that work on every tab."""

from textual.binding import Binding


def _named(keys: str, action: str, name: str, tooltip: str) -> Binding:
    return Binding(keys, action, name, tooltip=tooltip, id=name.lower().replace(" ", "-"))


KEYS = [
    _named("p", "command('plug')", "Plug in", "Plug a vehicle into the selected port"),
    _named("s", "command('start')", "Start", "Authorize and start charging"),
    _named("x", "command('stop')", "Stop", "Stop charging"),
    _named("u", "command('unplug')", "Unplug", "Unplug the vehicle"),
    _named("c", "command('csms')", "CSMS", "Have the built-in CSMS send a call"),
    _named("d", "command('discharge')", "Discharge", "Have the vehicle export; 0 charges again"),
    _named("i", "command('send')", "Inject", "Compose any call of the station's, valid or not"),
    _named("n", "connect", "Connect", "Connect to another CSMS, or save this connection"),
    _named("o", "toggle_link", "Link", "Go offline, or connect now"),
    _named("colon", "prompt", "Command", "Type a command"),
    _named("slash", "filter", "Filter", "Filter the wire log"),
    _named("l", "browse_log", "Log", "Browse the wire log"),
    _named("f", "follow_log", "Follow", "Pause or follow the wire log"),
    _named("h", "heartbeats", "Heartbeats", "Keep heartbeats in the log, or drop them"),
    _named("z", "zoom_log", "Zoom", "Give the wire log the whole screen, or take it back"),
    _named("m", "command('stats')", "Statistics", "Show frame statistics"),
    _named("t", "next_theme", "Theme", "Change the colours"),
    _named("escape", "return", "Back", "Leave a field, the log or a dialog"),
    _named("question_mark,f1", "help", "Help", "Show keys and commands"),
    _named("q", "command('quit')", "Quit", "Switch the station off and leave"),
]


def most_useful(*, builtin_csms: bool) -> list[Binding]:
    """For the key bar."""
    by_id = {each.id: each for each in KEYS}
    calls = (
        ("csms", "command", "connect", "inject")
        if builtin_csms
        else ("link", "command", "inject", "connect")
    )
    names = ("plug-in", "start", "stop", "unplug", *calls, "filter", "log", "zoom", "help", "quit")
    return [by_id[name] for name in names]
