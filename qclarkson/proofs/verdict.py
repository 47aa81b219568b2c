"""What the checker finds."""

from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context


@dataclass(frozen=True)
class Condition:
    """One part of a proof. It holds if its error is at most its limit, so never for NaN."""

    name: str
    error: float
    limit: float = 0.0

    @property
    def holds(self) -> bool:
        return self.error <= self.limit


@dataclass
class Verdict:
    conditions: list[Condition] = field(default_factory=list)
    worst_violation: float | None = None  # of a row or bound by x, in that row's units
    duality_gap: float | None = None  # c.x less the proved bound on the optimum
    backward_error: float | None = None  # a bound on it, once the claim is proved
    as_given: str | None = None  # "infeasible" or "unbounded", if the claim is of a nearby LP
    dependent: tuple[str, ...] = ()  # "columns" or "equalities" that were taken to be so
    sensitivity: float = 0.0  # loosening rows by a share s moves the optimum by s times this
    ill_conditioned: bool = False  # terms cancel, so the data's last digits move the optimum
    rows: list[int] = field(default_factory=list)  # inequalities that contradict the claim

    @property
    def holds(self) -> bool:
        return all(condition.holds for condition in self.conditions)

    @property
    def exact(self) -> bool:
        return self.holds and self.backward_error == 0

    @property
    def is_nearby(self) -> bool:
        """Whether the answer is that of a nearby LP, and the LP as given may have another."""
        return bool(self.as_given or self.dependent)

    def scaled(self, unit: float) -> "Verdict":
        """With the violation and the gap multiplied by this unit."""
        sizes = (None if v is None else v * unit for v in (self.worst_violation, self.duality_gap))
        return replace(self, worst_violation=next(sizes), duality_gap=next(sizes))

    def require(self, name: str, error: float, limit: float = 0.0) -> None:
        self.conditions.append(Condition(name, float(error), float(limit)))


def rounded_up(bound: float) -> str:
    """The bound rounded up to two digits, so that it stays an upper bound."""
    return f"{float(Context(2, ROUND_CEILING).create_decimal(bound)):.2g}"
