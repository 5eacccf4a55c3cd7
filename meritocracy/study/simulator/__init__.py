"""The simulator: generated applicants, their outcomes, and past admissions."""
