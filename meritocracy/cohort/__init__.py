"""Deciding and checking one real cohort from a spreadsheet: `merit select`, `audit` and `verify`."""
