"""Field types that many OCPP 2.x messages share."""

import json

from evse_tui.protocol.block import present
from evse_tui.station.station import Station
from evse_tui.station.tokens import Token, Verdict
from evse_tui.station.transaction import Reading
from evse_tui.support.clock import format_time, parse_time
from evse_tui.support.text import shorten
from evse_tui.wire.errors import ErrorCode, Refusal
from evse_tui.wire.frames import Payload


def status(value: str, reason_code: str | None = None, detail: object = None) -> Payload:
    """An answer's status, with a reason code and words for the person who reads the log."""
    return present(status=value, statusInfo=status_info(reason_code, detail))


def status_info(reason_code: str | None, detail: object = None) -> Payload | None:
    if reason_code is None:
        return None
    words = None if detail is None else shorten(str(detail), 512)
    return present(reasonCode=reason_code, additionalInfo=words)


def id_token(token: Token) -> Payload:
    return {"idToken": token.value, "type": token.type}


def read_token(field: Payload) -> Token:
    return Token(field["idToken"], field["type"])


def read_verdict(holder: Payload) -> Verdict | None:
    info = holder.get("idTokenInfo")
    if not info:
        return None
    return Verdict(
        info["status"],
        parse_time(info.get("cacheExpiryDateTime")),
        read_token(info["groupIdToken"]) if "groupIdToken" in info else None,
        info.get("chargingPriority"),
        tuple(info.get("evseId", ())),
    )


def meter_value(reading: Reading) -> Payload:
    return {
        "timestamp": format_time(reading.time),
        "sampledValue": [
            present(
                value=sample.value,
                context=reading.context,
                measurand=sample.measurand,
                phase=sample.phase,
                location=sample.location,
                unitOfMeasure={"unit": sample.unit} if sample.unit else None,
            )
            for sample in reading.samples
        ],
    }


def unknown_evse(station: Station, evse: Payload) -> str | None:
    """The reason code if `evse` names no port of ours. Each EVSE has one connector."""
    if not station.has_port(evse["id"]):
        return "UnknownEvse"
    return None if evse.get("connectorId", 1) == 1 else "UnknownConnectorId"


def check_size(action: str, request: Payload, items: int, max_items: int, max_bytes: int) -> None:
    """Enforce ItemsPerMessage and BytesPerMessage with the CALLERROR that the standard gives."""
    if items > max_items:
        raise Refusal(ErrorCode.OCCURRENCE, f"{items} items, but ItemsPerMessage is {max_items}")
    # Its shortest spelling, so that a CSMS that keeps to the limit is never refused.
    frame = json.dumps([2, "1", action, request], separators=(",", ":"), ensure_ascii=False)
    if (size := len(frame.encode(errors="replace"))) > max_bytes:
        raise Refusal(ErrorCode.FORMAT, f"{size} bytes or more, but BytesPerMessage is {max_bytes}")
