"""What networkx reads about our back end whenever it is imported.

This stands outside the package, whose own import loads numpy and the solver.
"""


def backend_info() -> dict[str, object]:
    note = {"additional_docs": "Among equally good answers it may choose another."}
    return {
        "backend_name": "pairing",
        "project": "pairing-solver",
        "package": "pairing",
        "short_summary": "Weighted matchings by a compiled exact solver.",
        "functions": {
            name: dict(note)
            for name in ("christofides", "max_weight_matching", "min_weight_matching")
        },
    }
