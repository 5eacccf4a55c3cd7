"""The study's figures and its one-page report."""
