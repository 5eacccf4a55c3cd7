"""Measuring the algorithms and the simulator. Functions here take and return tables."""
