"""The IBM Quantum account: logging in, finding a device, and on which instance."""

from contextlib import suppress
from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qclarkson.backends.hardware.devices import redaction
from qclarkson.backends.hardware.devices.retries import Retrier, after, http_status
from qclarkson.errors import BackendError, InputError

_SAVE_ACCOUNT = (
    "Create an API key at https://quantum.cloud.ibm.com, and save it once with "
    "qiskit_ibm_runtime.QiskitRuntimeService.save_account(token=..., instance=...). "
    'The backend "fake:kingston" needs no account.'
)
# Logging in and choosing a device takes some tens of requests.
LOGIN_SECONDS = 900.0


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
    # The client reads "" and "auto" as any instance, so they don't count as agreeing to a paid one.
    if instance is not None and instance.strip().lower() in ("", "auto"):
        instance = None
    try:
        return Retrier().ask(lambda: _find(name, instance), after(LOGIN_SECONDS))
    except (BackendError, InputError):
        raise
    except Exception as error:
        raise unanswered("IBM Quantum did not list its devices", error) from None


def unanswered(what: str, error: BaseException) -> BackendError:
    advice = redaction.advice(error, "Check the network and retry.")
    return BackendError(f"{what} ({redaction.describe(error)}). {advice}")


def instance_of(device: Any) -> str:
    """The CRN that the device's jobs go to. Only a private attribute says so for certain.

    Failing that it is the service's active instance, which is right until another device is looked
    up on another instance.
    """
    return str(vars(device).get("_instance") or device.service.active_instance())


def _find(name: str, instance: str | None) -> Any:
    service = _connect(instance)
    redaction.guard(service)
    wanted = None if name == "least-busy" else name if "_" in name else f"ibm_{name}"
    # With no instance named, the client takes any that has the device, paid ones included.
    named = instance is not None or service.active_account().get("instance")
    instances = {} if named else {each["crn"]: each for each in service.instances()}
    free = [crn for crn, each in instances.items() if each["pricing_type"] in ("free", "trial")]
    if wanted is None and (device := _least_busy_of(service, free)):
        return device
    try:
        device = service.backend(wanted) if wanted else service.least_busy(operational=True)
    except QiskitBackendNotFoundError:
        choices = ", ".join(f"ibm:{other}" for other in _other_devices(service, wanted))
        problem = f"is named {name!r}" if wanted else "is online"
        raise InputError(
            f"no device of your IBM Quantum account {problem}. Choose from its devices "
            f"({choices or 'it has none'}), or name another instance"
        ) from None
    if not named and (crn := instance_of(device)) not in free:
        raise InputError(
            f"{'no free device is online, and ' * (wanted is None)}{device.name} would run on the "
            f"instance {instances[crn]['name']!r}, which may cost money. To agree, name it with "
            "Hardware(instance=...) or --instance"
        )
    return device


def _least_busy_of(service: Any, instances: list[str]) -> Any:
    """The device with the shortest queue on these instances, or None if none is online."""
    devices = []
    for crn in instances:
        with suppress(QiskitBackendNotFoundError):
            device = service.least_busy(instance=crn, operational=True)
            # The client loads it from the first instance that has it, which may be a paid one.
            if instance_of(device) not in instances:
                device = service.backend(device.name, instance=crn)
            devices.append(device)
    if len(devices) > 1:
        devices.sort(key=lambda device: device.status().pending_jobs)
    return devices[0] if devices else None


def _other_devices(service: Any, wanted: str | None) -> list[str]:
    """The account's devices, once the wanted one was not found.

    The client reports a failed request as a missing device. Its private parts can repeat the
    request and raise the real error. Without them, the failure can only be told by its effect.
    """
    try:
        listings = [(each, each.list_backends()) for each in service._get_api_clients().values()]
    except AttributeError:
        names = [device.name for device in service.backends()]
        if wanted in names:
            raise ConnectionError(f"{wanted} is listed, and could not be loaded") from None
        return sorted(names)
    for client, listing in listings:
        for listed in listing:
            online = listed.get("status", {}).get("name") == "online"
            if listed["name"] == wanted or (wanted is None and online):
                with suppress(AttributeError):
                    client.backend_configuration(listed["name"])
                raise ConnectionError(f"{listed['name']} is listed, and could not be loaded")
    return sorted({listed["name"] for _, listing in listings for listed in listing})


def _connect(instance: str | None) -> Any:
    library = runtime()
    from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError

    # The client's messages are not repeated: they can quote the API key, which isn't known yet.
    try:
        return library.QiskitRuntimeService(instance=instance)
    except AccountNotFoundError:
        problem = f"No IBM Quantum account is saved. {_SAVE_ACCOUNT}"
    except (InvalidAccountError, library.IBMNotAuthorizedError) as error:
        status = http_status(error)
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
