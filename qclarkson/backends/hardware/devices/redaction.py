"""Other libraries' errors and log lines, in words that hold no credential."""

import logging
import re
import warnings
from contextlib import suppress
from typing import Any

from qclarkson.backends.hardware.devices.retries import http_status

_CREDENTIAL = re.compile(
    r"(?i)\b(bearer\s+|api_?key[\s=:'\"]+|token['\"]?[=:][\s'\"]*|(?=eyJ))[\w.~+/=-]{8,}"
)
_CAUSES = {
    401: "the service did not accept the API key (HTTP 401)",
    403: "the account lacks permission for this (HTTP 403)",
    429: "the service is limiting requests (HTTP 429)",
}
_KEY_ADVICE = "Check that the API key is valid, and has access to this instance and device."
QUOTA_ADVICE = (
    "This IBM Quantum instance has used up its QPU time. Wait until it has time again, raise its "
    "limit at https://quantum.cloud.ibm.com/instances, or name another instance."
)
_ADVICE = {
    401: _KEY_ADVICE,
    403: _KEY_ADVICE,
    429: "Wait a minute and try again, with no other solve running on this account.",
}
_known: set[str] = set()


def describe(error: BaseException) -> str:
    text = " ".join(hide(str(getattr(error, "message", None) or error)).split())
    described = f"{type(error).__name__}: {text[:400].rstrip('.')}"
    cause = _CAUSES.get(http_status(error) or 0)
    return described if cause is None else f"{cause}; {described}"


def advice(error: BaseException, otherwise: str) -> str:
    return _ADVICE.get(http_status(error) or 0, otherwise)


def hide(text: str) -> str:
    for secret in tuple(_known):
        text = text.replace(secret, "[hidden]")
    return _CREDENTIAL.sub(r"\1[hidden]", text)


def guard(service: Any) -> None:
    """Hide this account's key from now on, also where IBM's library quotes a reply by itself."""
    with suppress(Exception):
        if token := service.active_account()["token"]:
            _known.add(token)
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.startswith("qiskit_ibm_runtime") and isinstance(logger, logging.Logger):
            logger.addFilter(_hide_in_record)
    # This warning quotes the login server's reply. The request's own failure is reported anyway.
    warnings.filterwarnings("ignore", "Unable to retrieve IBM Cloud access token")


def _hide_in_record(record: logging.LogRecord) -> bool:
    with suppress(TypeError, ValueError):  # the handler reports a line that can't be formatted
        record.msg, record.args = hide(record.getMessage()), None
    return True
