"""The release, and the format of the study files and run folders that it writes."""

__version__ = "0.1.0"
FORMAT = 1
