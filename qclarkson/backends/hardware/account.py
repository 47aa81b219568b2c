"""The IBM Quantum account: finding a device with it, its quota, and keeping its token secret."""

import re
from contextlib import suppress
from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qclarkson.errors import BackendError, InputError

_SAVE_ACCOUNT = (
    "Create an API key at https://quantum.cloud.ibm.com, and save it once with "
    "qiskit_ibm_runtime.QiskitRuntimeService.save_account(token=..., instance=...). "
    'The backend "fake:kingston" needs no account.'
)
_CREDENTIAL = re.compile(
    r"(?i)\b(bearer\s+|api_?key[\s=:'\"]+|token['\"]?[=:][\s'\"]*)[\w.~+/-]{8,}"
)


def runtime() -> Any:
    try:
        import qiskit_ibm_runtime
    except ImportError:
        raise BackendError(
            "IBM devices and their noise models need an extra: pip install 'qclarkson[ibm]'"
        ) from None
    return qiskit_ibm_runtime


def find_device(name: str, instance: str | None) -> Any:
    """The named or least busy device of the saved account."""
    service = _connect(instance)
    try:
        if name == "least-busy":
            device = service.least_busy(operational=True)
        else:
            device = service.backend(name if "_" in name else f"ibm_{name}")
        if instance is None:
            _refuse_unchosen_charges(service)
    except QiskitBackendNotFoundError:
        choices = "it has none"
        with suppress(Exception):
            choices = ", ".join(f"ibm:{other.name}" for other in service.backends()) or choices
        problem = "is online" if name == "least-busy" else f"is named {name!r}"
        raise InputError(
            f"no device of your IBM Quantum account {problem}. Choose from its devices "
            f"({choices}), or name another instance"
        ) from None
    except InputError:
        raise
    except Exception as error:
        raise BackendError(
            f"IBM Quantum did not answer ({describe(error, service)}). Check the network and retry."
        ) from None
    return device


def require_quota(service: Any) -> None:
    """The library only warns of a used-up quota, and then queues a job that may wait for weeks."""
    if service.usage().get("usage_limit_reached"):
        raise BackendError(
            "This IBM Quantum instance has used up its QPU time, so the job was not submitted. "
            "Wait until time is available, or name another instance."
        )


def describe(error: BaseException, service: Any = None) -> str:
    """Another library's error, in words that are safe for a result or a log."""
    text = str(getattr(error, "message", None) or error)
    with suppress(Exception):
        if token := service.active_account()["token"]:
            text = text.replace(token, "[hidden]")
    text = " ".join(_CREDENTIAL.sub(r"\1[hidden]", text).split())
    return f"{type(error).__name__}: {text[:400].rstrip('.')}"


def _connect(instance: str | None) -> Any:
    library = runtime()
    from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError

    # The library's own words can quote the token, and until it connects we can't know what to hide.
    try:
        return library.QiskitRuntimeService(instance=instance)
    except AccountNotFoundError:
        problem = f"No IBM Quantum account is saved. {_SAVE_ACCOUNT}"
    except (InvalidAccountError, library.IBMNotAuthorizedError):
        problem = (
            f"IBM Quantum did not accept the saved account, or can't be reached. {_SAVE_ACCOUNT}"
        )
    except library.IBMInputValueError:
        problem = (
            "The saved account has no such IBM Quantum instance. Name one of those listed at "
            "https://quantum.cloud.ibm.com/instances."
        )
    except Exception as error:
        problem = f"IBM Quantum can't be reached ({type(error).__name__}). Check the network."
    raise BackendError(problem)


def _refuse_unchosen_charges(service: Any) -> None:
    """With no instance saved, the library takes any that has the device, paid ones included."""
    if service.active_account().get("instance"):
        return
    for instance in service.instances():
        free = instance["pricing_type"] in ("free", "trial")
        if instance["crn"] == service.active_instance() and not free:
            raise InputError(
                f"this device would run on the instance {instance['name']!r}, which may cost "
                "money. To agree, name it with Hardware(instance=...) or --instance"
            )
