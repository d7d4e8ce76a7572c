"""The templates, scripts and style sheet in assets/."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from synth.report.words import counted, label

_HERE = Path(__file__).parent


class _Compiled(FileSystemBytecodeCache):
    """Compiling takes longer than all the rest of a report, so it is kept as Python's own is: where it can be."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "assets"),
        bytecode_cache=_Compiled(str(_HERE / "__pycache__")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,
    )
    environment.filters |= {"label": label, "counted": counted}
    return environment


def asset(name: str) -> Markup:
    """A script or style sheet, to go into a page as it is."""
    return Markup((_HERE / "assets" / name).read_text(encoding="utf-8"))
