"""The entry point that prefect.yaml names. Prefect loads it as a file, so every study folder has a copy."""

from pipelines.flow import study

__all__ = ["study"]
