"""The files that we write, which every later release must read."""
