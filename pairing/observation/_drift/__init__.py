"""Follow scores that drift: a filter, and a contest that tunes it as it runs."""
