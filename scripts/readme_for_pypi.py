"""Make the links of README.md absolute, in place, since PyPI cannot follow relative ones.

    python scripts/readme_for_pypi.py REPOSITORY_URL COMMIT

The release workflow runs it before it builds the sdist.
"""

import re
import sys
from pathlib import Path

README = Path(__file__).resolve().parents[1] / "README.md"
RELATIVE_LINK = re.compile(r"(!?)(\[[^\]]*\])\((?!\w+:|#)([^)\s]+)\)")


def with_absolute_links(text: str, repository: str, commit: str) -> str:
    def absolute(link: re.Match[str]) -> str:
        image, words, path = link.groups()
        return f"{image}{words}({repository}/{'raw' if image else 'blob'}/{commit}/{path})"

    return RELATIVE_LINK.sub(absolute, text)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    linked = with_absolute_links(README.read_text(encoding="utf-8"), *sys.argv[1:])
    README.write_text(linked, encoding="utf-8")
