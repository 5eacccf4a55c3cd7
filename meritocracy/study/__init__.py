"""A study folder: its settings, its layout, and running its stages."""
