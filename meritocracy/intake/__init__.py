"""Real decisions, from a sheet to a record. Every command reads and checks, decides, explains and writes."""
