"""Names that may be one, spelt in two ways."""

import polars as pl

MOST_LISTED = 5


def with_plain_spaces(names: pl.Series) -> pl.Series:
    """A name with a no-break space, a tab or a line break joins its twin with a plain space, which looks the same."""
    if names.dtype != pl.String:
        return names
    distinct = names.drop_nulls().unique()
    plain = distinct.str.replace_all(r"\r\n|\s", " ")
    has_twin = (plain != distinct) & plain.is_in(distinct.implode())
    return names.replace(distinct.filter(has_twin), plain.filter(has_twin)) if has_twin.any() else names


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
