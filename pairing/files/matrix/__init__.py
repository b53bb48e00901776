"""Finding a square of scores in a sheet."""
