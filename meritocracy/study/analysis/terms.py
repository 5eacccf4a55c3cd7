"""Names and thresholds that the analysis, its report and its MLflow runs must agree on."""

HEADLINE = ["utility", "dev_swap", "dev_local", "parity_gap"]
HOLDS, FAILS, UNSURE = "holds", "does not hold", "cannot tell"
ROUNDING = 1e-9  # a measured difference this small is zero
