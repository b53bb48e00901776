"""The speed and memory of `solve` on graphs, points and two sides."""
