"""Users' and models' text, made fit for the name of a file or a layer, or for one line of a drawing."""

import re
from collections.abc import Container


def slug(text: str, taken: Container[str] = (), gap: str = "-") -> str:
    """Lower-case letters and digits, with a number added if that name is `taken`."""
    name = stem = gap.join(re.findall(r"[^\W_]+", text.lower()))[:60] or "unnamed"
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}{gap}{count}"
    return name


def one_line(text: str) -> str:
    """Without the line ends and control characters that XML, DXF and a TOML comment cannot hold."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())
