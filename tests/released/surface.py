"""What a program can see of qclarkson: names, arguments, fields, flags and the keys of --json.

At a release, record it with `python tests/released/surface.py > tests/released/VERSION.json`.
"""

import dataclasses
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
from typer.main import get_command
from typer.testing import CliRunner

import qclarkson
from qclarkson.cli import build_app

MODULES = ("", ".circuits", ".framework", ".hardware", ".plotting")
SAVED = Path(__file__).resolve().parent / "0.1.0" / "results"


def public_objects():
    for suffix in MODULES:
        module = import_module(f"qclarkson{suffix}")
        yield from ((f"{module.__name__}.{name}", getattr(module, name)) for name in module.__all__)


def signatures():
    """Of each function, class and method. A list of [name, kind, default] for each."""
    found = {}
    for name, thing in public_objects():
        if not (inspect.isclass(thing) and issubclass(thing, dict | Exception)):
            found[name] = parameters(thing)
        for member in _members(thing):
            if inspect.isroutine(method := getattr(thing, member, None)):
                found[f"{name}.{member}"] = parameters(method)
    return found


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _shown(default):
    return getattr(default, "__name__", None) or repr(default)


def _members(thing):
    """Those that this package defines, and not Qiskit or SciPy."""
    if not inspect.isclass(thing):
        return []
    ours = [base for base in thing.__mro__ if base.__module__.startswith("qclarkson")]
    names = {name for base in ours for name in vars(base)} | set(getattr(thing, "_fields", ()))
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    # Certificate.of took a private class, so no program could call it by public names.
    names -= {"of"} if thing is qclarkson.Certificate else set()
    return sorted(name for name in names if not name.startswith("_"))


def members():
    """Each public name, with the attributes of a class."""
    return {name: _members(thing) for name, thing in public_objects()}


def result_fields():
    rows = np.random.default_rng(0).uniform(0.1, 1, size=(60, 2))
    options = {"backend": "classical", "seed": 0}
    lp = {"c": [-1, -1], "A_ub": rows, "b_ub": np.ones(60), "bounds": (0, 1), **options}
    results = {
        "linprog": qclarkson.linprog(**lp),
        "linprog, infeasible": qclarkson.linprog(**lp | {"b_ub": -np.ones(60)}),
        "linprog, at a limit": qclarkson.linprog(**lp, query_limit=0),
        "linprog, approx": qclarkson.linprog(**lp, method="approx", eps=0.5),
        "linprog, approx-width": qclarkson.linprog(**lp, method="approx-width", eps=0.5),
        "covering": qclarkson.covering([1, 1], rows, eps=0.5, **options),
        "packing_covering": qclarkson.packing_covering(rows / 20, rows, eps=0.5, **options),
        "matching": qclarkson.matching([(0, 1, 2), (1, 2, 3), (2, 0, 4)], eps=0.5, **options),
    }
    fields = {name: sorted(result) for name, result in results.items()}
    return fields | {"matching's cover": _members(type(results["matching"].cover))}


def flags():
    """Of each command: its spellings of options that take a value or none, and its arguments."""
    root = get_command(build_app())
    found = {}
    for name, command in {"qclarkson": root, **root.commands}.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = [f"argument {k}" for k in range(1, len(command.params) - len(options) + 1)]
        found[name] += [
            spelling + " VALUE" * (not option.is_flag)
            for option in options
            for spelling in (*option.opts, *option.secondary_opts)
        ]
    return found


def json_keys():
    quick = ["--backend", "classical", "--seed", "0"]
    with tempfile.TemporaryDirectory() as folder:
        edges, sets = Path(folder, "edges.txt"), Path(folder, "sets.txt")
        edges.write_text("a b 2\nb c 3\nc a 4\n")
        sets.write_text("2 2\n1 1\n1 1\n2 1 2\n")
        commands = {
            "solve": ["solve", SAVED / "bakery.lp", *quick],
            "solve, infeasible": ["solve", SAVED / "conflict.lp", *quick],
            "solve, unbounded": ["solve", SAVED / "endless.lp", *quick],
            "fit": ["fit", SAVED / "growth.csv", "--target", "height", *quick],
            "check": ["check", SAVED / "bakery.lp", SAVED / "bakery.json"],
            "cover": ["cover", sets, *quick],
            "match": ["match", edges, *quick],
            "demo": ["demo", "--method", "active-set", *quick],
            "circuit": ["circuit", "--kind", "search", "--draw"],
            "circuit, sampler": ["circuit", "--kind", "sampler"],
            "estimate": ["estimate", "-n", "2^20", "-d", "3", "--bits", "32"],
        }
        return {name: sorted(set(_keys(_printed(words)))) for name, words in commands.items()}


def _printed(words):
    ran = CliRunner().invoke(build_app(), [*map(str, words), "--json"], catch_exceptions=False)
    assert ran.exit_code == 0, ran.output
    return json.loads(ran.stdout)


def _keys(value, path=""):
    """Paths such as queries.total. Some objects have the names of gates or vertices as keys."""
    if isinstance(value, list):
        for part in value:
            yield from _keys(part, path)
    elif isinstance(value, dict) and path not in ("gates.", "registers.", "cover.vertices."):
        for key, part in value.items():
            yield path + key
            yield from _keys(part, f"{path}{key}.")


LISTS = (members, result_fields, flags, json_keys)

if __name__ == "__main__":
    parts = []
    for part in (*LISTS, signatures):
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in part().items())
        parts.append(f' "{part.__name__}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(parts) + "\n}")
