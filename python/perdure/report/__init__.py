"""The HTML report: one file that opens offline and prints. Private; `perdure.study` decides what it says."""

__all__: list[str] = []
