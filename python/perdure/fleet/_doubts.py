"""When a forecast asks more than the records can give."""

from collections.abc import Iterator

from perdure import _native
from perdure.fleet._track_record import TrackRecord

# Age and the recent rate disagree notably beyond this factor, if they also differ by a few failures.
NOTABLE_FACTOR, NOTABLE_FAILURES = 2, 3
# A stock for 95% that is this many times the median, and this many parts more, is no basis for a plan.
WIDE_FACTOR, WIDE_PARTS = 4, 10


def doubts_about(demand: _native.Demand, failures: int) -> Iterator[str]:
    median, stock = demand.quantile(0.5), demand.quantile(0.95)
    if not failures:
        yield "Nothing in this group has failed, so its forecast rests on the other groups."
    elif stock > max(WIDE_FACTOR * median, median + WIDE_PARTS):
        yield "The records leave the demand wide open, so go by the range and not by the expected number."


def calendar_doubts(mean: float, by_age: float, record: TrackRecord | None, share_of_record: float) -> Iterator[str]:
    """`share_of_record` is the horizon over the time that the records span."""
    if mean > max(NOTABLE_FACTOR * by_age, by_age + NOTABLE_FAILURES):
        yield (
            "Failures have lately come far faster than the units' ages explain, and the forecast follows them; look "
            "for a bad batch, harder use or a change in what is recorded."
        )
    elif by_age > max(NOTABLE_FACTOR * mean, mean + NOTABLE_FAILURES):
        yield (
            "Failures have lately come far more slowly than the units' ages explain, and the forecast follows them; "
            "it is too low if the latest records are incomplete."
        )
    if record and record.is_poor:
        yield "On this group's own past, the 90% range missed more often than it should, so it may miss again."
    if share_of_record > 0.5:
        yield "The horizon is long beside the record, which cannot show how far the rate moves in that time."
