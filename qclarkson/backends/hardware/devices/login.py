"""The IBM Quantum account: logging in, finding a device, and on which instance."""

from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qclarkson.backends.hardware.devices import redaction, retries
from qclarkson.errors import BackendError, InputError

_SAVE_ACCOUNT = (
    "Create an API key at https://quantum.cloud.ibm.com, and save it once with "
    "qiskit_ibm_runtime.QiskitRuntimeService.save_account(token=..., instance=...). "
    'The backend "fake:kingston" needs no account.'
)
# Logging in and listing devices takes many requests.
_LOGIN_SECONDS = 240.0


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
    # To the library these mean any instance at all, so they are no consent to a paid one.
    if instance is not None and instance.strip().lower() in ("", "auto"):
        instance = None
    try:
        return retries.ask(lambda: _find(name, instance), retries.after(_LOGIN_SECONDS))
    except (BackendError, InputError):
        raise
    except Exception as error:
        raise unanswered("IBM Quantum did not list its devices", error) from None


def unanswered(what: str, error: BaseException) -> BackendError:
    advice = redaction.advice(error, "Check the network and retry.")
    return BackendError(f"{what} ({redaction.describe(error)}). {advice}")


def instance_of(device: Any) -> str:
    """The service's active instance changes with each look-up, and the device's own doesn't."""
    return str(getattr(device, "_instance", None) or device.service.active_instance())


def _find(name: str, instance: str | None) -> Any:
    service = _connect(instance)
    redaction.guard(service)
    wanted = None if name == "least-busy" else name if "_" in name else f"ibm_{name}"
    try:
        device = service.backend(wanted) if wanted else service.least_busy(operational=True)
    except QiskitBackendNotFoundError:
        device = None
    if device is None:
        choices = ", ".join(f"ibm:{other}" for other in _other_devices(service, wanted))
        problem = f"is named {name!r}" if wanted else "is online"
        raise InputError(
            f"no device of your IBM Quantum account {problem}. Choose from its devices "
            f"({choices or 'it has none'}), or name another instance"
        )
    if instance is None:
        _refuse_unchosen_charges(service, instance_of(device))
    return device


def _other_devices(service: Any, wanted: str | None) -> list[str]:
    """The library takes a failed request for a missing device, so ask again and let it raise."""
    names = set()
    for client in service._get_api_clients().values():
        for listed in client.list_backends():
            online = listed.get("status", {}).get("name") == "online"
            if listed["name"] == wanted or (wanted is None and online):
                client.backend_configuration(listed["name"])
                raise ConnectionError(f"{listed['name']} is listed, and could not be loaded")
            names.add(listed["name"])
    return sorted(names)


def _connect(instance: str | None) -> Any:
    library = runtime()
    from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError

    # The library's own words can quote the token, and until it connects we can't know what to hide.
    try:
        return library.QiskitRuntimeService(instance=instance)
    except AccountNotFoundError:
        problem = f"No IBM Quantum account is saved. {_SAVE_ACCOUNT}"
    except (InvalidAccountError, library.IBMNotAuthorizedError) as error:
        status = retries.http_status(error)
        reply = f" (HTTP {status})" if status else ", or can't be reached"
        problem = f"IBM Quantum did not accept the saved account{reply}. {_SAVE_ACCOUNT}"
        if status == 403:
            problem = f"The saved account lacks permission{reply}. {redaction.advice(error, '')}"
        elif status is not None and (status == 429 or status >= 500):
            problem = f"IBM Quantum's login is not available{reply}. Try again later."
    except library.IBMInputValueError:
        problem = (
            "The saved account has no such IBM Quantum instance. Name one of those listed at "
            "https://quantum.cloud.ibm.com/instances."
        )
    except Exception as error:
        problem = f"IBM Quantum can't be reached ({type(error).__name__}). Check the network."
    raise BackendError(problem)


def _refuse_unchosen_charges(service: Any, crn: str) -> None:
    """With no instance saved, the library takes any that has the device, paid ones included."""
    if service.active_account().get("instance"):
        return
    for instance in service.instances():
        free = instance["pricing_type"] in ("free", "trial")
        if instance["crn"] == crn and not free:
            raise InputError(
                f"this device would run on the instance {instance['name']!r}, which may cost "
                "money. To agree, name it with Hardware(instance=...) or --instance"
            )
