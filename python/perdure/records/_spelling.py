"""Names that may be one, spelt in two ways."""

import polars as pl

MOST_LISTED = 5


def lookalikes(names: pl.Series, kind: str) -> list[str]:
    """A caution for names that differ only in case, spacing, a final point or the form of their letters."""
    distinct = names.cast(pl.String).drop_nulls().unique(maintain_order=True).to_frame("name")
    # Upper case, like casefold, makes one of the sharp s and ss.
    key = pl.col("name").str.normalize("NFKC").str.to_uppercase().str.replace_all(r"\s+", " ").str.strip_chars_end(". ")
    alike = distinct.filter(key.is_duplicated()).group_by(key=key, maintain_order=True).agg("name")
    return [
        f"{first!r} and {second!r} are separate {kind}; if they are one, spell them alike."
        for first, second, *_ in alike["name"].head(MOST_LISTED)
    ]
