"""Finding the records that are sums of other records.

A total adds up a run: the records just before it, those just after it, or all the others. Real
records equal such sums by chance too, as the last of 1, 2, 3 does. So each match gets a score in
bits, where b bits mean that chance gives such a match in about one table in 2^b: the bits of the
digits that agree, less those of the number of runs that were tried.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import comb

from qclarkson.io.text.columns import CellColumn, Numbers
from qclarkson.io.text.strings import Indices

SURE, DOUBTFUL = 6.5, 1.5  # bits
_SAMPLE = 5000  # records


@np.errstate(all="ignore")  # a sum that overflows matches nothing
def find_totals(
    columns: list[Numbers], labels: Sequence[CellColumn], least: float
) -> tuple[Indices, Indices]:
    """The records that score at least `least` bits, and the others that reach `DOUBTFUL`."""
    totals = doubtful = np.empty(0, np.intp)
    suspects = np.ones(len(columns[0]), dtype=bool)
    top = [column[:_SAMPLE] for column in columns]
    # If the top of a table has no total, any total sums a long run and is an outlier. Testing only
    # the outliers saves time.
    if len(suspects) > _SAMPLE and not len(find_totals(top, (), least)[0]):
        sizes = map(np.abs, columns)
        suspects = np.any([size > 20 * np.nanmean(size[:_SAMPLE]) for size in sizes], axis=0)
    if not suspects.any():
        return totals, doubtful
    values, bonus = np.column_stack(columns), _layout_bits(columns, labels)
    rest = np.flatnonzero(~np.isnan(values).all(axis=1))
    while len(rest) > 2:  # each pass takes away one level of subtotals
        at, scores = _RunSums(values[rest], bonus[rest]).totals(np.flatnonzero(suspects[rest]))
        if not len(found := at[scores >= least]):
            return np.sort(totals), rest[at[scores >= DOUBTFUL]]
        # The next level's totals are next to these, where a chance match is rare: give a bonus.
        beside = rest[np.clip([found - 1, found + 1], 0, len(rest) - 1)]
        bonus[beside] = bonus[beside].clip(min=np.log2(len(rest) / beside.size))
        totals, rest = np.append(totals, rest[found]), np.delete(rest, found)
    return np.sort(totals), doubtful


def _layout_bits(columns: list[Numbers], labels: Sequence[CellColumn]) -> Numbers:
    """Totals look different: they lack a cell that most records have, or break a run of labels."""
    marks = [np.isnan(column) for column in columns]
    for codes in (column.codes() for column in labels):
        changes = np.diff(codes, prepend=-1, append=-1) != 0
        marks += [codes == 0, changes[:-1] & changes[1:]]
    bits = [mark * (2 - np.log2(mark.mean())) for mark in marks if 0 < mark.mean() <= 0.5]
    return np.max([np.zeros(len(columns[0])), *bits], axis=0)


class _RunSums:
    """A match (at, start, stop) says that record `at` adds up the other records in start:stop."""

    def __init__(self, values: Numbers, bonus: Numbers) -> None:
        sample = np.nan_to_num(values[:: len(values) // _SAMPLE + 1])
        units = np.array([_unit(column) for column in sample.T])
        order = np.argsort(np.abs(sample).mean(axis=0) / units, kind="stable")  # coarse to fine
        self.n, self.bonus, self.units = len(values), bonus, units[order]
        self.values, self.filled = np.nan_to_num(values[:, order]), ~np.isnan(values[:, order])
        padded = np.pad(self.values, ((1, 0), (0, 0)))
        self.sums, self.nonzeros = padded.cumsum(axis=0), (padded != 0).cumsum(axis=0)
        self.sorted = np.sort(self.values, axis=0)
        # A column that is computed from coarser ones adds up whenever they do, which proves
        # nothing. So only its spread around their least-squares fit counts.
        Q, R = np.linalg.qr(sample[:, order])
        spreads = np.abs(Q * np.diag(R)).mean(axis=0)[: len(sample) - 1]
        self.spreads = np.append(spreads, [np.inf] * (len(units) - len(spreads)))

    def totals(self, suspects: Indices) -> tuple[Indices, Numbers]:
        """The best matches that don't overlap. Adjacent ones, as subtotals are, share a score."""
        scored = [self._scored(*matches) for matches in self._candidates(suspects)]
        at, start, stop, bits = map(np.concatenate, zip(*scored, strict=True))
        start, stop = np.minimum(start, at), np.maximum(stop, at + 1)
        taken, chosen = np.zeros(self.n, dtype=bool), []
        for k in np.lexsort((-at, -bits)).tolist():
            if not taken[start[k] : stop[k]].any():
                taken[start[k] : stop[k]] = True
                chosen.append(k)
        kept = np.array(sorted(chosen, key=start.item), np.intp)
        groups = np.cumsum(start[kept] != np.append(-1, stop[kept][:-1])) - 1
        # The more records lie outside a group, the more places chance had to put it.
        outside = self.n - np.bincount(groups, (stop - start)[kept])
        scores = np.bincount(groups, bits[kept]) - np.log2(1 + outside) - np.minimum(outside, 3)
        return at[kept], scores[groups]

    def _candidates(self, at: Indices) -> Iterator[Sequence[Indices]]:
        yield np.broadcast_arrays(at, 0, self.n)
        for gap in 1, 2, 3:  # rows such as a mean may stand between the records and their total
            yield np.broadcast_arrays(at[at >= max(self.n - 3, gap)], 0, self.n - gap - 1)
        # Each column proposes the run whose sum is nearest. So does a mixture of all columns,
        # with irrational weights, since in one column many runs may have the same sum.
        mixture = np.sqrt(np.arange(len(self.units)) + np.pi) / self.units
        for sums in *self.sums.T, self.sums @ mixture:
            order, value = np.argsort(sums, kind="stable"), sums[at + 1] - sums[at]
            edges, slack = (sums[order[1:]] + sums[order[:-1]]) / 2, 1e-9 * np.abs(value)
            yield at, order[np.searchsorted(edges, sums[at] - value - slack)], at + 1
            yield at, at, order[np.searchsorted(edges, sums[at + 1] + value + slack)]

    def _errors(self, at: Indices, start: Indices, stop: Indices) -> Numbers:
        times = 1 + ((start <= at) & (at < stop))[:, None]
        return np.abs(self.sums[stop] - self.sums[start] - times * self.values[at])

    def _scored(self, at: Indices, start: Indices, stop: Indices) -> tuple[Any, ...]:
        """The matches that hold in every column or have a positive score, and their scores."""
        inside = (start <= at) & (at < stop)
        length, size = stop - start - inside, np.abs(self.values[at])
        errors, root = self._errors(at, start, stop), np.sqrt(length + 1)[:, None]
        is_exact = errors <= self.units / 2
        # Published figures are rounded one by one, so their sum may miss the total a little.
        is_close = (errors <= np.maximum(self.units * root, size / 1000)) & (size > 0)
        if not (near := is_close.any(axis=1) & (length > 0)).all():
            return self._scored(at[near], start[near], stop[near])
        agree = np.log2(np.minimum(size, 4 * self.spreads * root) / (2 * errors + self.units))
        agree = np.minimum(agree - ~is_exact, self._rarity(at)).clip(min=0)
        terms = self.nonzeros[stop] - self.nonzeros[start] - inside[:, None]  # a copy is no sum
        agree = np.where(is_close & (terms > 1) & ~self._in_series(at, start, stop), agree, 0)
        # Columns such as years aren't summed, so each choice of columns counts as another trial.
        misses = (self.filled[at] & ~is_exact & (agree == 0)).sum(axis=1)
        is_grand = (length == self.n - 1) & (at % (self.n - 1) == 0)
        tries = comb(len(self.units), misses) * (1 + misses) * np.where(is_grand, 1, 2 * length)
        bits = agree.sum(axis=1) + self.bonus[at] * agree.any(axis=1) - np.log2(tries)
        keep = ((bits > 0) & agree.any(axis=1)) | (misses == 0)
        return at[keep], start[keep], stop[keep], bits[keep]

    def _in_series(self, at: Indices, start: Indices, stop: Indices) -> Any:
        """Whether neighbouring records are roughly sums too, as in 1, 2, 3, 5, 8 or 1, 2, 4, 8."""
        count = np.zeros(self.values[at].shape)
        for shift in -2, -1, 1, 2:
            other, ends = (at + shift) % self.n, np.clip([start + shift, stop + shift], 0, self.n)
            is_sum = self._errors(other, *ends) < 0.15 * np.abs(self.values[other])
            count += is_sum & ((other == at + shift) & (ends[1] - ends[0] > 2))[:, None]
        return count > 1

    def _rarity(self, at: Indices) -> Numbers:
        """The most bits for each cell: a value that many records have is easily hit by chance."""
        pairs = zip(self.sorted.T, self.values[at].T, strict=True)
        counts = np.array([a.searchsorted(v, "right") - a.searchsorted(v) for a, v in pairs]).T
        return np.where(counts > 2, np.log2(self.n / counts), np.inf)


def _unit(values: Numbers) -> float:
    """The step of which all values are multiples, such as 0.1, 500 or 1/7, or else a fine one."""
    sizes = np.unique(np.append(np.abs(values), 0))
    gaps = np.diff(sizes)
    steps = gaps[gaps > 1e-11 * sizes[-1]].min(initial=sizes[-1] or 1) / np.arange(1, 65)
    multiples = sizes[:100, None] / steps
    fits = np.abs(multiples - multiples.round()).max(axis=0) < 0.03
    return float(steps[fits.argmax() if fits.any() else -1])
