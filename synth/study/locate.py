"""Finding a study: a user's file, a ready study, or a model's template."""

import tomllib
from pathlib import Path

from objectives.catalog import MODELS
from objectives.errors import InputError, known_name

# Found by place, not by import: a user's own folder named "studies" must not stand in for it.
READY = Path(__file__).resolve().parents[2] / "studies"


def ready_studies() -> dict[str, str]:
    """The title of each ready study, by name."""
    return {
        path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in sorted(READY.glob("*.toml"))
    }


def template(model: str) -> Path:
    """The commented study for a built-in model."""
    return READY / "templates" / f"{known_name('model', model, MODELS)}.toml"


def locate(study: str | Path) -> Path:
    """The file that a path, with or without .toml, or a ready study's name stands for."""
    given = Path(study).expanduser()
    # Notepad adds .txt to a name with an ending that it does not know.
    for path in (given, Path(f"{given}.toml"), Path(f"{str(given).removesuffix('.toml')}.toml.txt")):
        if _is_file(path):
            return path
    names = [path.stem for path in READY.glob("*.toml")]
    try:
        return READY / f"{known_name('study', str(study), names)}.toml"
    except InputError as error:
        nearest = error.message.partition(". ")[2] if "Did you mean" in error.message else ""
    if str(study).lower() in MODELS:
        mend = f"That is a model: `synth new {str(study).lower()}` writes a study for it."
    else:
        mend = nearest or "Check the path; `synth list` names the ready studies, and `synth new` writes one."
    raise InputError(f"no such study file or ready study. {mend}", file=str(study))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
