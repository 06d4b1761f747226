"""Removes secrets from frames and log lines. Field names stay, values become `<redacted>`.

Three passes find a secret:
- by field name, at any depth, also in JSON that is nested in a string;
- by context: the value of a password variable or key, and customer reports;
- by memory: a value once seen as a secret is removed wherever it is echoed later.
"""

import re
from collections.abc import Iterable
from typing import Any

from evse_tui.wire.frames import dumps, loads

REDACTED = "<redacted>"

_SECRET_FIELDS = frozenset(
    """
    idtoken idtokens idtag parentidtag groupidtoken additionalidtoken token
    emaid prioritizedemaids evccid vehicleid vin
    password basicauthpassword authorizationkey apnpassword simpin sharedsecret privatekey
    certificate certificatechain csr hash signingcertificate customercertificate signature
    iso15118certificatehashdata exirequest exiresponse ocspresult
    customerinformation customeridentifier cardbin cardlast4digits pspref vatnumber vatcompany
    """.split()  # noqa: SIM905
)
# Inside a token object these describe the secret without giving it away.
_HARMLESS_IN_SECRET = frozenset({"type", "hashAlgorithm"})
_SECRET_SETTING = re.compile(
    r"password|passwd|secret|authorizationkey|privatekey|masterpass|idtag$|idtoken|^token$"
    r"|simpin|certificate$|vehicleid|^vin$",
    re.IGNORECASE,
)
_SETTING_VALUES = frozenset({"value", "attributevalue", "actualvalue"})
# Free text about a customer, in actions whose field names do not give it away.
_SECRET_IN_ACTION = {
    "NotifyCustomerInformation": frozenset({"data"}),
    "SetNetworkProfile": frozenset({"key"}),
}
# Never free text, so a token such as "1000" or "Accepted" cannot blank them.
_STRUCTURAL = frozenset(
    {"status", "timestamp", "currentTime", "measurand", "unit", "context", "phase", "type"}
)

_NAMES = "|".join(sorted(_SECRET_FIELDS, key=len, reverse=True))
_VALUE = r"""\\*"(?:[^"\\]|\\[^"]|\\"(?![,}\]]|$))*(?:\\*"|\\?$)|'[^']*'?|[^\s,;&}\]"']+"""
_NAMED_VALUE = re.compile(
    rf"""(\b(?:{_NAMES})\\*["']?\s*[:=]\s*)(?![{{\[\s]|\\*["']?<redacted>)({_VALUE})""",
    re.IGNORECASE,
)
_SETTING_VALUE = re.compile(
    rf"""(\b(?:value|attributeValue|actualValue|data)\\*["']?\s*:\s*)(?![{{\[\s])({_VALUE})""",
    re.IGNORECASE,
)
_SECRET_SETTING_IN_TEXT = re.compile(
    r"password|secret|authorizationkey|masterpass|NotifyCustomerInformation", re.IGNORECASE
)
_URL_CREDENTIALS = re.compile(r"(?<=://)[^/\s\"?#]*(?=@)")
_URL_SECRET_PARAMETER = re.compile(
    r"([?&][\w.-]{0,40}(?:key|token|secret|sig|signature|credential|pass|pwd)=)[^&\s\"#]+",
    re.IGNORECASE,
)
_PEM = re.compile(r"-----BEGIN [A-Z0-9 ]{1,40}-----.*?(?:-----END [A-Z0-9 ]{1,40}-----|$)", re.S)
_MAY_HOLD_SECRET = re.compile(r"[:=]|-----")

# Text that holds none of these holds nothing that a name or a pattern would find.
_TELLTALES = (
    *(
        name
        for name in _SECRET_FIELDS
        if not any(other in name for other in _SECRET_FIELDS - {name})
    ),
    *("pass", "secret", "://", "-----", "\\"),
)

MAX_REMEMBERED = 512
_MIN_ECHO, _MAX_ECHO = 3, 300
_UNMISTAKABLE = 8


class Redactor:
    def __init__(self) -> None:
        self._recent: dict[str, None] = {}
        self._pinned: set[str] = set()

    def remember(self, secret: str, *, pin: bool = False) -> None:
        """Remove `secret` from all later text. Unless pinned, the oldest are forgotten in time."""
        if not _MIN_ECHO <= len(secret) <= _MAX_ECHO or secret == REDACTED:
            return
        if pin:
            self._pinned.add(secret.lower())
            return
        self._keep(secret.lower())
        if len(self._recent) > MAX_REMEMBERED:
            self._forget(next(iter(self._recent)))

    def payload(self, value: Any, action: str = "", text: str | None = None) -> Any:
        """Any JSON value, redacted. `text` is its source, if at hand, to save time."""
        if text and action not in _SECRET_IN_ACTION and self._is_plainly_harmless(text):
            return value
        hidden = self._by_name(value, _SECRET_IN_ACTION.get(action, frozenset()), 0)
        echoes = self._echoes_in(text if text and "\\" not in text else _all_text(value))
        return _without_echoes(hidden, echoes) if echoes else hidden

    def text(self, text: str) -> str:
        """Redact free text, such as a log line or an error description."""
        text = self._by_pattern(text)
        return _remove(text, self._echoes_in(text))

    def broken_frame(self, text: str) -> str:
        """Redact text that does not parse, where it is unclear which value belongs to what."""
        if _SECRET_SETTING_IN_TEXT.search(text):
            text = _SETTING_VALUE.sub(self._hide_match, text)
        return self.text(text)

    def _keep(self, secret: str) -> None:
        self._recent.pop(secret, None)
        self._recent[secret] = None

    def _forget(self, secret: str) -> None:
        del self._recent[secret]

    def _suspects(self, lowered: str) -> Iterable[str]:
        """The remembered secrets that the text may hold."""
        return (*self._pinned, *self._recent)

    def _is_plainly_harmless(self, text: str) -> bool:
        lowered = text.lower()
        return not (
            any(map(lowered.replace("_", "").__contains__, _TELLTALES))
            or any(map(lowered.__contains__, self._suspects(lowered)))
        )

    def _by_name(self, value: Any, extra: frozenset[str], nesting: int) -> Any:
        if isinstance(value, str):
            return self._in_string(value, nesting)
        if isinstance(value, list):
            return [self._by_name(each, extra, nesting) for each in value]
        if not isinstance(value, dict):
            return value
        if _is_secret_setting(value):
            extra = extra | _SETTING_VALUES
        return {
            key: self._hide(child)
            if (name := key.lower().replace("_", "")) in _SECRET_FIELDS or name in extra
            else child
            if key in _STRUCTURAL and isinstance(child, str)
            else self._by_name(child, extra, nesting)
            for key, child in value.items()
        }

    def _in_string(self, value: str, nesting: int) -> str:
        if not _MAY_HOLD_SECRET.search(value):
            return value
        if value.lstrip().startswith(("{", "[", '"')):
            try:
                nested = loads(value)
            except ValueError:
                return self.broken_frame(value)
            hidden = self._by_name(nested, frozenset(), nesting + 1) if nesting < 3 else REDACTED
            return value if hidden == nested else dumps(hidden)
        return self._by_pattern(value)

    def _hide(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {
                key: child
                if key in _HARMLESS_IN_SECRET and isinstance(child, str)
                else self._hide(child)
                for key, child in value.items()
            }
        if isinstance(value, list):
            return [self._hide(each) for each in value]
        if value is None:
            return None
        self.remember(str(value))
        return REDACTED

    def _by_pattern(self, text: str) -> str:
        if not _MAY_HOLD_SECRET.search(text):
            return text
        text = _PEM.sub(REDACTED, text)
        if "://" in text:
            text = _URL_CREDENTIALS.sub(self._hide_credentials, text)
            text = _URL_SECRET_PARAMETER.sub(rf"\1{REDACTED}", text)
        return _NAMED_VALUE.sub(self._hide_match, text)

    def _hide_credentials(self, found: re.Match[str]) -> str:
        self.remember(found[0].partition(":")[2])
        return REDACTED

    def _hide_match(self, found: re.Match[str]) -> str:
        value = found[2]
        quote = value[: len(value) - len(value.lstrip("\\\"'"))]
        if quote:  # an unquoted word after "token:" may be prose
            self.remember(value.strip("\\\"'"))
        closed = len(value) > len(quote) and value.endswith(quote)
        return f"{found[1]}{quote}{REDACTED}{quote if closed else ''}"

    def _echoes_in(self, text: str) -> list[str]:
        text = text.lower()
        found = set(filter(text.__contains__, self._suspects(text)))
        return sorted(found, key=lambda secret: (-len(secret), secret))


def _is_secret_setting(entry: dict[str, Any]) -> bool:
    """Whether this object names a secret variable (2.x) or configuration key (1.6)."""
    variable = entry.get("variable")
    name = variable.get("name") if isinstance(variable, dict) else variable or entry.get("key")
    return isinstance(name, str) and bool(_SECRET_SETTING.search(name))


def _all_text(value: Any) -> str:
    if isinstance(value, dict):
        return "\n".join(f"{key}\n{_all_text(child)}" for key, child in value.items())
    return "\n".join(map(_all_text, value)) if isinstance(value, list) else str(value)


def _without_echoes(value: Any, echoes: list[str]) -> Any:
    if isinstance(value, str):
        return _remove(value, echoes)
    if isinstance(value, list):
        return [_without_echoes(each, echoes) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        (REDACTED if len(key) >= _UNMISTAKABLE and key.lower() in echoes else key): child
        if key == "sampledValue" or (key in _STRUCTURAL and isinstance(child, str))
        else _without_echoes(child, echoes)
        for key, child in value.items()
    }


def _remove(text: str, echoes: list[str]) -> str:
    for secret in echoes:
        if secret in text.lower():
            # Lower case makes two characters of İ, which a pattern would not match with it.
            pattern = re.escape(secret).replace("i\u0307", "(?:i\u0307|İ)")
            # A short secret counts only as a word of its own, or it would blank half the log.
            if len(secret) < _UNMISTAKABLE:
                pattern = rf"(?<![a-z0-9<]){pattern}(?![a-z0-9>])"
            parts = text.split(REDACTED)
            text = REDACTED.join(re.sub(pattern, REDACTED, p, flags=re.IGNORECASE) for p in parts)
    return text
