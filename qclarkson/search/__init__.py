"""Searching and sampling the rows through a backend, with every query counted."""

from qclarkson.backends.classical import ClassicalBackend
from qclarkson.search.access import RowAccess
from qclarkson.search.existence import ViolationSearch
from qclarkson.search.finder import Finder
from qclarkson.search.scan import Scan


def open_finder(access: RowAccess, failure_probability: float, verify: bool) -> Finder:
    """A scan on the classical backend, and a Grover search on any other."""
    if isinstance(access.backend, ClassicalBackend):
        return Scan(access, access.backend, verify)
    return ViolationSearch(access, failure_probability, verify)
