"""Reading and checking the objects that users pass. Nothing here knows of sources or solvers."""
