"""The folder that a command writes, and checking it later."""
