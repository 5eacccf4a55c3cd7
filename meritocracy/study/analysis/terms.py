"""Names and thresholds that the analysis, its report and its MLflow runs must agree on."""

HEADLINE = ["utility", "dev_swap", "dev_local", "parity_gap"]
HOLDS, FAILS, UNSURE = "holds", "does not hold", "cannot tell"
VOID = "not applicable"  # there was nothing to judge, so it counts in no tally
QUESTIONS = ["ranking", "alone", "matching", "lottery", "sensitivity"]  # each a stage, and its table
ROUNDING = 1e-9  # a measured difference this small is zero

# Cases in the questions' tables.
BY_COST = "size by cost"
ALONE, REFITTED, ALONE_LESS_REFITTED = "formula from past pools", "formula for this pool", "difference"
NO_RESERVES, RESERVES = "no reserves", "reserves"
HARD_LINE = "hard line"
MAP_OUTCOMES = 3
