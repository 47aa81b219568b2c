"""What the checker finds."""

from dataclasses import dataclass, field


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
    margin: float | None = None  # by which rows conflict, as a share of their terms
    steady: bool = True  # rounding the data barely moves the optimum
    exact: bool = False  # proved of the data as given, and not just of an LP within rounding of it
    rounded_data: bool = False  # true only once dependent rows are taken for rounded
    rows: list[int] = field(default_factory=list)  # inequalities that speak against the claim

    @property
    def holds(self) -> bool:
        return all(condition.holds for condition in self.conditions)

    def require(self, name: str, error: float, limit: float = 0.0) -> None:
        self.conditions.append(Condition(name, float(error), float(limit)))
