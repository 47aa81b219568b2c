"""Seeded random formulas, which run on NumPy's own vectors as well as on traced bits."""

import numpy as np


def bits_of(index, bits):
    return index >> np.arange(bits) & 1


def by_numpy(bits, row):
    """A and b, from one plain call of the function for each index."""
    A, b = zip(*(row(bits_of(i, bits)) for i in range(2**bits)), strict=True)
    return np.array(A, dtype=float), np.array(b, dtype=float)


def random_formula(seed):
    """Its bits, its source and the function. Even seeds have whole numbers and quarters, which
    NumPy adds exactly, so that ties are tested too. Odd seeds have arbitrary floats."""
    rng = np.random.default_rng(seed)
    bits, names = int(rng.integers(5, 8)), {"np": np}

    def pick(*options):
        return options[rng.integers(len(options))]()

    def constant(*shape, whole=False):
        values = rng.integers(-4, 5, shape)
        if not whole and rng.random() < 0.5:
            values = rng.normal(size=shape) if seed % 2 else values / 4
        names[name := f"c{len(names)}"] = values
        return name

    def vector(depth):
        if not depth:
            return pick(lambda: "s", lambda: "(1 - 2 * s)", lambda: "s[::-1]")
        depth -= 1
        return pick(
            lambda: f"({constant(bits)} * {vector(depth)})",
            lambda: f"({constant(bits, bits)} @ {vector(depth)})",
            lambda: f"({vector(depth)} - {vector(depth)} * {number(0)})",
            lambda: f"abs({vector(depth)} + {constant(bits)})",
            lambda: f"np.where({vector(depth)} > 0, {vector(0)}, {constant(bits)})",
            lambda: f"np.minimum({vector(depth)}, {constant(bits)})",
            lambda: "(s ^ np.roll(s, 1))",
            lambda: f"{constant(4, bits)}[s[0] + 2 * s[-1]]",
        )

    def whole():
        return pick(
            lambda: f"({constant(bits, whole=True)} @ s)",
            lambda: f"s[{rng.integers(3)}:].sum()",
            lambda: f"s[{rng.integers(bits)}]",
        )

    def truth(depth):
        if not depth:
            return f"({whole()} {rng.choice(['==', '!=', '<', '<=', '>', '>='])} {whole()})"
        return pick(
            lambda: f"({number(depth - 1)} {rng.choice(['<', '>='])} {constant()})",
            lambda: f"({truth(depth - 1)} {rng.choice(list('&|^'))} {truth(depth - 1)})",
            lambda: f"(~{truth(depth - 1)})",
        )

    def number(depth):
        if not depth:
            return pick(whole, lambda: f"({constant(bits)} @ s)")
        depth -= 1
        return pick(
            lambda: f"({number(depth)} {rng.choice(list('+-*'))} {number(depth)})",
            lambda: f"{vector(depth)}.{rng.choice(['sum', 'min', 'max'])}()",
            lambda: f"abs({number(depth)} - 1)",
            lambda: f"np.where({truth(depth)}, {number(depth)}, {number(depth)})",
            lambda: f"np.maximum({number(depth)}, {number(depth)})",
            lambda: f"min({number(depth)}, {number(depth)})",
            lambda: f"({constant()} * {truth(depth)})",
            lambda: f"{constant(bits + 1)}[s.sum()]",
            lambda: f"({whole()} {rng.choice(list('&|^'))} ~{whole()})",
            lambda: f"({whole()} {rng.choice(['//', '%'])} {rng.choice([-3, 2, 3])})",
        )

    source = f"lambda s: ([*{vector(1)}[:2], {number(2)}], {number(2)})"
    return bits, source, eval(source, names)
