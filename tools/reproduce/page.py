"""Replacing the generated parts of a manual page, and nothing else."""

import re

PART = re.compile(r"(<!-- generated: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def fill(page: str, parts: dict[str, str]) -> str:
    places = [match[2] for match in PART.finditer(page)]
    if sorted(places) != sorted(parts):
        raise ValueError(f"the page has places for {sorted(places)}, not for {sorted(parts)}")
    return PART.sub(lambda match: f"{match[1]}\n{parts[match[2]]}\n\n{match[3]}", page)
