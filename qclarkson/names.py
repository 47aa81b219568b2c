"""A user's names, as they are shown in drawings, plots and traces."""


def printable(name: str) -> str:
    """Control characters have no glyph, and would break a line or make an SVG file invalid."""
    return "".join(each if each.isprintable() else " " for each in str(name))
