"""How long each unit of time is, in days."""

# A year is a Julian one, so that spans do not depend on where the leap days fall.
DAYS = {"days": 1, "weeks": 7, "months": 365.25 / 12, "quarters": 365.25 / 4, "years": 365.25}
CLOCK_DAYS = {"seconds": 1 / 86_400, "minutes": 1 / 1440, "hours": 1 / 24}
DAYS_IN = CLOCK_DAYS | DAYS
# The age that a unit gathers in a day, if it never stops.
AGES_PER_DAY = {unit: round(1 / DAYS_IN[unit]) for unit in (*CLOCK_DAYS, "days")}
