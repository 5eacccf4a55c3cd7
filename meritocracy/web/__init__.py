"""`merit app`: a local page over the same code as the commands."""
