"""Writes docs/findings.md and its figures from the studies of the real sources."""
