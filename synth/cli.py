"""The command line: arguments in, a call, a message out. Each command imports what it needs, to start quickly."""

import gc
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from objectives.catalog import MODELS
from objectives.errors import InputError
from synth.version import __version__

if TYPE_CHECKING:
    from synth.result import Result

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Design mechanisms: say what is fixed, what may vary and what should be small, and get a report.",
    epilog="Try: synth run bipod-ripple --open",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Sets = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Fix a parameter.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]
Open = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"synth {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a ready study's name.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder; by default runs/<study>.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replace the study's seed.")] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Search in this many processes.")] = 1,
    time: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    storage: Annotated[
        str | None, typer.Option(metavar="URL", help="Share the study through PostgreSQL.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Delete the stored trials and start again.")] = False,
    sets: Sets = None,
    as_json: Json = False,
    browse: Open = False,
) -> None:
    """Search for the best design, or resume, and write its report."""
    from synth import running
    from synth.store.result_file import result_document

    fixed, status = _assignments(sets), 0
    try:
        with redirect_stdout(sys.stderr):
            result = running.run(
                study,
                out=out,
                seed=seed,
                workers=workers,
                time=time,
                storage=storage,
                fresh=fresh,
                set=fixed,
                progress=True,
            )
    except running.Interrupted as interrupted:
        result, status = interrupted.result, INTERRUPTED
    _finish(result, result_document(result) if as_json else None, browse, status)


@app.command("eval")
def evaluate(
    study: Annotated[str, typer.Argument(metavar="STUDY|MODEL", help="A study, or a model's name.")],
    sets: Sets = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report into this folder.")] = None,
    as_json: Json = False,
) -> None:
    """Analyse one design, with no search."""
    from synth import evaluating

    with redirect_stdout(sys.stderr):
        result = evaluating.evaluate(study, set=_assignments(sets), out=out)
        document = evaluating.with_traces(result) if as_json else None
    _finish(result, document, False, 0)


@app.command("list")
def list_all() -> None:
    """List the models and the ready studies."""
    from synth.study.locate import ready_studies

    models = {name: entry.summary for name, entry in MODELS.items()}
    for heading, entries in (
        ("Models (synth show NAME)", models),
        ("\nReady studies (synth run NAME)", ready_studies()),
    ):
        print(heading)
        for name, text in entries.items():
            print(f"  {name:<22} {text}")


@app.command()
def show(model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's name, or a study.")]) -> None:
    """Show a model's parameters, metrics, units and defaults."""
    from synth.evaluating import load_for_analysis
    from synth.terminal import console, show_model

    study = load_for_analysis(model, {})
    show_model(
        study.problem.model, MODELS[study.model].summary if study.model in MODELS else study.model, console()
    )


@app.command()
def new(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's name.")],
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to write.")] = Path("study.toml"),
) -> None:
    """Write a commented study that runs as it is."""
    from synth.store.files import write_atomically
    from synth.study.locate import template

    text = template(model).read_bytes()
    file = file / "study.toml" if file.is_dir() else file if file.suffix else file.with_suffix(".toml")
    if file.exists():
        raise InputError(
            f"it exists already. Name another file: synth new {model} other.toml", file=str(file)
        )
    write_atomically(file, text)
    print(f"Wrote {file}. Edit it, then: synth run {file}")


@app.command()
def report(folder: Folder, browse: Open = False) -> None:
    """Draw a finished or stopped run again."""
    from synth.running import open_run

    _announce(open_run(folder).report(folder / "report.html"), browse, errors=False)


@app.command()
def export(
    folder: Folder,
    kind: Annotated[str, typer.Option("--format", metavar="csv|svg|dxf|toml", help="What to write.")],
    design: Annotated[
        str | None, typer.Option(metavar="NAME", help="A design as the report names it.")
    ] = None,
) -> None:
    """Write a design as tables, a drawing, or a study with fixed values."""
    from synth.export import export
    from synth.running import open_run

    for path in export(open_run(folder), kind, design, folder):
        print(path)


def _assignments(sets: list[str] | None) -> dict[str, float]:
    values = {}
    for entry in sets or ():
        name, _, value = entry.partition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            raise InputError("write NAME=NUMBER, such as arm_length=62.5.", f"--set {entry}") from None
    return values


def _finish(result: "Result", document: object, browse: bool, status: int) -> None:
    from synth.store.result_file import to_json
    from synth.terminal import console, show_result, why_infeasible

    if document is None:
        show_result(result, console())
    else:
        print(to_json(document), end="")
        for note in result.notes:
            print(note, file=sys.stderr)
    if result.best is None:
        print(why_infeasible(result), file=sys.stderr)
    if result.folder is not None:
        _announce(result.folder / "report.html", browse, errors=document is not None)
    raise typer.Exit(status or (INFEASIBLE if result.best is None else 0))


def _announce(path: Path, browse: bool, errors: bool) -> None:
    print(f"Report: {path}", file=sys.stderr if errors else sys.stdout)
    if browse:
        import webbrowser

        if not webbrowser.open(path.resolve().as_uri()):
            print("No browser was found: open that file by hand.", file=sys.stderr)


def main() -> None:
    """The command `synth`."""
    # Set before NumPy loads: small matrices gain nothing from threads, and --workers uses the cores.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    # Imports make objects by the hundred thousand, and none of them is garbage.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="synth")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # Spares the last collection at exit, a tenth of a second.
