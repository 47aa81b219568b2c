"""What the journal knows of one job."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class JobRecord:
    """A submission as its latest event left it."""

    request: str  # a digest of the search that it serves
    tag: str | None  # finds the job if the process died before its id was written
    oracle: str
    iterations: list[int]  # of each circuit
    shots: int  # asked of each circuit
    qpu_seconds: float
    question: list[float] | None = None  # as in `Search`; version 1 didn't record it
    calls: int = 1  # oracle calls in an iteration; version 1 didn't record it
    instance: str | None = None
    session: str | None = None
    cap: int | None = None  # the most seconds that the service lets it run
    estimated: bool = True
    copies: list[str] = field(default_factory=list)  # other jobs that repeated requests made
    settled: bool = False  # no copy can still run, and `qpu_seconds` is final for them all
    estimate: float = field(init=False)  # for one job, from before it was sent
    event: str = "submitting"
    id: str | None = None
    indices: list[list[int]] | None = None  # measured by each circuit

    def __post_init__(self) -> None:
        self.estimate = self.qpu_seconds

    @property
    def jobs(self) -> int:
        """How many reached the device's queue."""
        return (self.event not in ("submitting", "withdrawn")) + len(self.copies)

    @property
    def job_ids(self) -> list[str]:
        return list(filter(None, [self.id, *self.copies]))

    @property
    def is_final(self) -> bool:
        """Whether `qpu_seconds` is the service's last word on the jobs that are known."""
        return not (self.estimated or self.pending)

    @property
    def pending(self) -> bool:
        return self.event in ("submitting", "submitted")

    @property
    def answered(self) -> bool:
        """Whether the job ran, or may have, so that its search must not be sent again."""
        return self.event in ("done", "lost")
