"""This study's own algorithms.

Write NAME.py here, with a function `choose(problem)`, and add NAME to `algorithms` in params.yaml.
A file whose name starts with an underscore is code that they share.
"""
