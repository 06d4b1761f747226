"""Device-model variables as the operator sees them. Hidden values never pass through here."""

from evse_tui.control.words import quoted
from evse_tui.station.device_model import DeviceModel, Slot
from evse_tui.station.station import Station
from evse_tui.station.variable import READ_ONLY, WRITE_ONLY, BadValue, as_text


def locked(slot: Slot) -> str:
    """Why the operator cannot change it, or an empty string."""
    if slot.variable.mutability is READ_ONLY:
        return "is read-only"
    return "can be changed only by the CSMS" if slot.variable.csms_only else ""


def flags(model: DeviceModel, slot: Slot) -> list[str]:
    variable = slot.variable
    marks = {
        "RO": variable.mutability is READ_ONLY,
        "CSMS-only": variable.csms_only and variable.mutability is not READ_ONLY,
        "WO": variable.mutability is WRITE_ONLY and not variable.csms_only,
        "reboot due" if model.awaits_reboot(slot) else "reboot": variable.reboot,
    }
    return [mark for mark, applies in marks.items() if applies]


def shown_value(model: DeviceModel, slot: Slot) -> str:
    variable = slot.variable
    if variable.mutability is WRITE_ONLY:
        return "(write-only)"
    text = model.text(slot)
    if not text:
        return "(empty)"
    return "(hidden)" if variable.hidden else f"{text} {variable.unit or ''}".rstrip()


def what_it_takes(model: DeviceModel, slot: Slot) -> str:
    """The type and limits in a few words."""
    variable = slot.variable
    if reason := locked(slot):
        return f"it {reason}"
    if model.awaits_reboot(slot) and not variable.hidden:
        return f"{as_text(model.value(slot)) or 'empty'} until the next boot"
    low, high = variable.minimum or 0, model.maximum(slot)
    match variable.type:
        case "boolean":
            return "true or false"
        case "integer" | "decimal":
            noun = "whole number" if variable.type == "integer" else "number"
            return f"{noun}, {low:g} " + ("or more" if high is None else f"to {high:.10g}")
        case "OptionList":
            return f"one of {', '.join(variable.choices)}"
        case "MemberList" | "SequenceList":
            return f"list of {', '.join(variable.choices)}" if variable.choices else "a, b, c"
        case "dateTime":
            return "date and time"
    return "text" if high is None else f"text, {low:g} to {high:g} characters"


def matching(model: DeviceModel, search: str) -> list[Slot]:
    """Those that have every word in their name, key, purpose or flags; matches by name first."""
    words = search.lower().split()
    every_flag = {"ro", "wo", "csms-only"}

    def names(slot: Slot) -> str:
        return f"{slot.name} {slot.variable.key or ''}".lower()

    def has(slot: Slot, word: str) -> bool:
        marks = " ".join(flags(model, slot)).lower().split()
        if word in every_flag:  # "ro" is part of too many words
            return word in marks
        return word in marks or word in f"{names(slot)} {slot.variable.about.lower()}"

    found = [slot for slot in model.catalogue.slots if all(has(slot, word) for word in words)]
    return sorted(found, key=lambda slot: not all(word in names(slot) for word in words))


def next_choice(model: DeviceModel, slot: Slot) -> str | None:
    """The value after the present one, for a boolean or a choice of one."""
    variable = slot.variable
    if variable.hidden or variable.type not in ("boolean", "OptionList"):
        return None
    choices, now = variable.choices or ("false", "true"), model.text(slot)
    return choices[(choices.index(now) + 1) % len(choices) if now in choices else 0]


def objection(station: Station, slot: Slot, text: str) -> str:
    """Why `set` would refuse this value, or an empty string. Nothing is changed."""
    variable = slot.variable
    try:
        value = variable.parse(text)
        if variable.check:
            variable.check(station, value)
    except BadValue as error:
        return f"{variable.variable} {error}"
    return ""


def set_line(slot: Slot, text: str) -> str:
    """The command that sets exactly this text."""
    return f"set {slot.name} {quoted(text)}"
