"""The release, and the format of the study files and run folders that it writes."""

__version__ = "0.1.0"
FORMAT = 1


def versions() -> dict[str, str]:
    """The versions that a result depends on."""
    import platform
    from importlib.metadata import version

    libraries = {name: version(name) for name in ("numpy", "scipy", "optuna", "plotly")}
    return {"synth": __version__, "python": platform.python_version(), **libraries}
