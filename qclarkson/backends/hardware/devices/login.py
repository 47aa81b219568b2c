"""Logs in to IBM Quantum, and finds a device on an instance that the user has agreed to charge."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qclarkson.backends.hardware.devices import redaction
from qclarkson.backends.hardware.devices.retries import NoReply, Retrier, has_passed, http_status
from qclarkson.errors import BackendError, InputError

T = TypeVar("T")

_SAVE_ACCOUNT = (
    "Create an API key at https://quantum.cloud.ibm.com, and save it once with "
    "qiskit_ibm_runtime.QiskitRuntimeService.save_account(token=..., instance=...). "
    'The backend "fake:kingston" needs no account.'
)


class _UnknownPlan(Exception):
    """A refusal that is worth a retry: the client calls a plan "unknown" if its request failed."""


def runtime() -> Any:
    try:
        import qiskit_ibm_runtime
    except ImportError:
        raise BackendError(
            "IBM devices and their noise models need an extra: pip install 'qclarkson[ibm]'"
        ) from None
    return qiskit_ibm_runtime


def find_device(name: str, instance: str | None, deadline: float) -> Any:
    """The named or least busy device of the saved account."""
    # The client reads "" and "auto" as any instance, so they don't count as agreeing to a paid one.
    if instance is not None and instance.strip().lower() in ("", "auto"):
        instance = None
    return fetch(lambda: _find(name, instance), deadline, "IBM Quantum did not list its devices")


def fetch(call: Callable[[], T], deadline: float, failure: str) -> T:
    """Make a call that precedes all jobs, with retries. `failure` starts its error's message."""
    try:
        return Retrier().ask(call, deadline)
    except (BackendError, InputError):
        raise
    except _UnknownPlan as refusal:
        raise InputError(str(refusal)) from None
    except Exception as error:
        advice = redaction.advice(error, "Check the network and retry.")
        if isinstance(error, NoReply) and has_passed(deadline):
            advice = "The time limit has passed, so allow the solve more time."
        raise BackendError(f"{failure} ({redaction.describe(error)}). {advice}") from None


def instance_of(device: Any) -> str:
    """The CRN of the instance that the device was loaded from.

    Only a private attribute says so for certain. Without it this is the service's active instance,
    which is right until another device is looked up on another instance.
    """
    return str(vars(device).get("_instance") or device.service.active_instance())


def names_an_instance(service: Any) -> bool:
    """Whether the account fixes its instance. If not, the client may pick a paid one."""
    return bool(service.active_account().get("instance"))


def _find(name: str, instance: str | None) -> Any:
    service = _connect(instance)
    wanted = None if name == "least-busy" else name if "_" in name else f"ibm_{name}"
    named = names_an_instance(service)
    if not named and (device := _free_device(service, wanted)):
        return device
    device, choices = _load(service, wanted)
    if device is None:
        problem = f"is named {name!r}" if wanted else "is online"
        listed = ", ".join(f"ibm:{choice}" for choice in choices)
        raise InputError(
            f"no device of your IBM Quantum account {problem}. Choose from its devices "
            f"({listed or 'it has none'}), or name another instance"
        )
    if not named:
        raise _paid_instance_refusal(service, device, least_busy=wanted is None)
    return device


def _free_device(service: Any, wanted: str | None) -> Any:
    """The wanted or least busy device on a free instance, or None.

    Each instance gets a login of its own, so that the device's jobs can go to no other.
    """
    devices = []
    for instance in _allowed_instances(service):
        if instance["pricing_type"] in ("free", "trial"):
            device, _ = _load(_connect(instance["crn"]), wanted)
            if device is not None and wanted:
                return device
            if device is not None:
                devices.append(device)
    if len(devices) > 1:
        devices.sort(key=lambda device: device.status().pending_jobs)
    return devices[0] if devices else None


def _allowed_instances(service: Any) -> list[dict[str, Any]]:
    """The instances that match the saved account's region, tags and plans, if it has any."""
    account = service.active_account()
    tags = {tag.lower() for tag in account.get("tags") or ()}
    plans = {plan.lower() for plan in account.get("plans_preference") or ()}
    return [
        instance
        for instance in service.instances()
        if (account.get("region") or "") in instance["crn"]
        and tags.issubset(instance["tags"] or ())
        and (not plans or instance["plan"] in plans)
    ]


def _paid_instance_refusal(service: Any, device: Any, least_busy: bool) -> Exception:
    instances = {instance["crn"]: instance for instance in service.instances()}
    refusal = (
        f"{'no free device is online, and ' * least_busy}{device.name} would run on the instance "
        f"{instances[instance_of(device)]['name']!r}, which may cost money. To agree, name it with "
        "Hardware(instance=...) or --instance"
    )
    for instance in instances.values():
        if instance["pricing_type"] == "unknown":
            return _UnknownPlan(f"{refusal}. IBM did not say whether {instance['name']!r} is free")
    return InputError(refusal)


def _load(service: Any, wanted: str | None) -> tuple[Any, list[str]]:
    """The wanted or least busy device. If there is none, None and the names of the others."""
    with suppress(QiskitBackendNotFoundError):
        return service.backend(wanted) if wanted else service.least_busy(), []
    return None, _other_devices(service, wanted)


def _other_devices(service: Any, wanted: str | None) -> list[str]:
    """The names of the service's devices. It raises an error if the wanted one is among them.

    The client reports a failed request as a missing device. Its private parts can repeat the
    request and raise the real error. Without them, we can only see whether the device loads now.
    """
    try:
        listings = [(each, each.list_backends()) for each in service._get_api_clients().values()]
    except AttributeError:
        devices = service.backends()
        for device in devices:
            if device.name == wanted or (wanted is None and device.status().operational):
                raise ConnectionError(f"{device.name} is listed, and could not be loaded") from None
        return sorted(device.name for device in devices)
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
        service = library.QiskitRuntimeService(instance=instance)
    except AccountNotFoundError:
        problem = f"No IBM Quantum account is saved. {_SAVE_ACCOUNT}"
    except (InvalidAccountError, library.IBMNotAuthorizedError) as error:
        status = http_status(error)
        reply = f" (HTTP {status})" if status else ", or can't be reached"
        if status is not None and (status == 429 or status >= 500):
            raise ConnectionError(f"its login is not available{reply}") from None  # and is retried
        problem = f"IBM Quantum did not accept the saved account{reply}. {_SAVE_ACCOUNT}"
        if status == 403:
            problem = f"The saved account lacks permission{reply}. {redaction.advice(error, '')}"
    except library.IBMInputValueError:
        problem = (
            "The saved account has no such IBM Quantum instance. Name one of those listed at "
            "https://quantum.cloud.ibm.com/instances."
        )
    except Exception as error:
        problem = f"IBM Quantum can't be reached ({type(error).__name__}). Check the network."
    else:
        redaction.guard(service)
        return service
    raise BackendError(problem)
