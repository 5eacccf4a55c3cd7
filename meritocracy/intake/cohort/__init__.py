"""Choosing one cohort or auditing a choice, and explaining the result."""
