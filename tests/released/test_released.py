"""Whatever a release made public is still there. The JSON files are frozen: mend the code."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = pytest.mark.parametrize(
    "release",
    sorted(Path(__file__).parent.glob("*.json")),
    ids=lambda path: path.stem,
)
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# What a solver's **options took in 0.1.0.
RUN_OPTIONS = {"failure_probability", "verify", "callback", "bits", "time_limit", "query_limit"}


@RELEASES
@pytest.mark.parametrize("part", surface.LISTS, ids=lambda part: part.__name__)
def test_nothing_is_gone(release, part):
    now = part()
    for name, items in json.loads(release.read_text())[part.__name__].items():
        assert name in now
        assert not set(items) - set(now[name]), name


def breaks(before, now):
    """The ways in which a call that suited one signature would fail or differ under the other."""
    current = {name: (k, kind, default) for k, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if kind.startswith("VAR"):
            spelt_out = kind == "VAR_KEYWORD" and current.keys() >= RUN_OPTIONS
            if not spelt_out and kind not in (each[1] for each in now):
                yield f"*{name} is gone"
        elif name not in current:
            yield f"{name} is gone"
        elif kind in POSITIONAL and current[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, current[name][2]):
            yield f"{name} has another default"
    known = {name for name, _, _ in before}
    for name, kind, default in now:
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@RELEASES
def test_every_call_still_fits(release):
    now = surface.signatures()
    for name, before in json.loads(release.read_text())["signatures"].items():
        assert not list(breaks(before, now[name])), name


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, *, c=2: 0, "b is gone"),
        (lambda a, *, b=1, c=2: 0, "b has moved"),
        (lambda a, b=1, *, c=3: 0, "c has another default"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and required"),
        (lambda a, b=1, c=2, d=3: 0, None),
    ],
)
def test_breaks_are_noticed(changed, fault):
    before = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert list(breaks(before, surface.parameters(changed))) == [fault] * bool(fault)
