"""How a table's columns share the width of a terminal, so that no number or short phrase is broken."""

from collections.abc import Sequence

from rich.cells import cell_len

GAP = 2
# A cell's line may be wrapped if it is longer than this.
LONGEST_UNBROKEN = 30


def side_by_side(
    headings: Sequence[str], columns: Sequence[Sequence[str]], room: int, repeats_first: bool
) -> list[dict[int, int]]:
    """For each of the tables that it takes, the widths of its columns by their number."""
    longest = [max((cell_len(line) for cell in cells for line in cell.split("\n")), default=0) for cells in columns]
    least = [
        max(min(own, LONGEST_UNBROKEN), *map(cell_len, heading.split(" ")), 1)
        for heading, own in zip(headings, longest, strict=True)
    ]
    tables = [{0: least[0]}]
    for i in range(1, len(headings)):
        if _spare(tables[-1], room) < GAP + least[i] and len(tables[-1]) > repeats_first:
            tables.append({0: least[0]} if repeats_first else {})
        tables[-1][i] = least[i]
    for widths in tables:
        # What is left goes to long cells, and then to headings.
        for wanted in (longest, [cell_len(heading) for heading in headings]):
            for i in widths:
                widths[i] += max(min(wanted[i] - widths[i], _spare(widths, room)), 0)
    return tables


def _spare(widths: dict[int, int], room: int) -> int:
    return room - sum(widths.values()) - GAP * (len(widths) - 1)
