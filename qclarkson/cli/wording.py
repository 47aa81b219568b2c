"""Rewriting the library's messages to name command-line flags in place of keywords."""

import re

_KEYWORDS = (
    "backend|bits|block_rows|eps|exclude|expand|failure_probability|iterations|kind|max_jobs|"
    "max_qpu_seconds|method|point|query_limit|rate|sample_size|schedule|seed|time_limit|timeout|"
    "width"
)
_SUBJECT = re.compile(rf"^(?:{_KEYWORDS})(?= (?:must|needs|takes|is|has) )")
_OBJECT = re.compile(r"(?:(?<=\bneeds )|(?<=\btakes no )|(?<=\bgive ))(?:eps|width)\b")
_CHOICE = re.compile(rf'\b({_KEYWORDS})=("[\w:-]+"(?: or "[\w:-]+")*)')
_BOTH_SPELLINGS = re.compile(r"\b\w+=True \((--[\w-]+)\)")


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def in_flags(message: str) -> str:
    message = re.sub(r"^[nd](?= must )", r"-\g<0>", message)
    message = re.sub(r'^method (?=")', "method=", message).replace(" or a NumPy generator", "")
    for keyword in _SUBJECT, _OBJECT:
        message = keyword.sub(lambda found: flag(found[0]), message)
    message = _CHOICE.sub(lambda found: f"{flag(found[1])} " + found[2].replace('"', ""), message)
    message = re.sub(
        r"\bdata_error(=?)", lambda found: "--data-error" + " " * len(found[1]), message
    )
    return _BOTH_SPELLINGS.sub(r"\1", message)
