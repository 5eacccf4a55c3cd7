"""Sources of applicants. Each ends as a `Dataset`, and nothing later knows which it was."""
