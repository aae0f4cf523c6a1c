"""Prints the figures that the New York tests assert, from pandas and zoneinfo alone.

    pip install pandas
    python test/joins/new-york-figures.py ../shared/data/nycflights13 > test/joins/new-york-figures.json
"""

import hashlib
import json
import sys
from collections import Counter
from datetime import datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas

MINUTE = 60_000
NEW_YORK = ZoneInfo("America/New_York")

AS_OF_OPTIONS = [
    {"exact": False},
    {"tolerance": 30 * MINUTE},
    {"direction": "forward", "tolerance": 20 * MINUTE},
    {"direction": "forward", "tolerance": 60 * MINUTE, "exact": False},
    {"direction": "nearest", "tolerance": 45 * MINUTE},
    {"direction": "nearest", "tolerance": 60 * MINUTE, "exact": False},
]

# For each unit, the first date of the period that holds a date, and a number of days that lands in the next period.
PERIODS = {
    "day": (lambda date: date, 1),
    "week": (lambda date: date - timedelta(date.weekday()), 7),
    "month": (lambda date: date.replace(day=1), 31),
}


def fingerprint(lines):
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]


def as_of(departures, weather, options):
    joined = pandas.merge_asof(
        departures,
        weather,
        left_on="departedAt",
        right_on="observedAt",
        by="origin",
        direction=options.get("direction", "backward"),
        tolerance=options.get("tolerance"),
        allow_exact_matches=options.get("exact", True),
    )
    lines = [
        f"{row.id} none" if pandas.isna(row.observedAt) else f"{row.id} {row.origin} {int(row.observedAt)}"
        for row in joined.itertuples()
    ]
    unmatched = int(joined.observedAt.isna().sum())
    return {"options": options, "rows": len(lines), "unmatched": unmatched, "fingerprint": fingerprint(lines)}


def calendar(departures, weather, unit):
    first_date, days = PERIODS[unit]

    def midnight(date):
        return int(datetime.combine(date, time(), NEW_YORK).timestamp()) * 1000

    def window(origin, ms):
        start = first_date(datetime.fromtimestamp(ms // 1000, NEW_YORK).date())
        return f"{origin} {midnight(start)} {midnight(first_date(start + timedelta(days)))}"

    lefts = Counter(map(window, departures.origin, departures.departedAt))
    rights = Counter(map(window, weather.origin, weather.observedAt))
    lines = [f"{name} {lefts[name]} {rights[name]}" for name in lefts | rights]
    return {"unit": unit, "windows": len(lines), "fingerprint": fingerprint(lines)}


def main(folder):
    departures, weather = (
        pandas.read_json(folder / f"{name}-jan.jsonl", lines=True, dtype=False)
        for name in ("departures", "weather")
    )
    # The whole year's weather has both changes of the clocks.
    year = pandas.read_csv(folder / "weather.csv")
    year["observedAt"] = [int(datetime.fromisoformat(text).timestamp()) * 1000 for text in year.time_hour]
    figures = {
        "latestWeather": as_of(departures, weather, {}),
        "asOfEveryTenth": [as_of(departures[departures.id % 10 == 0], weather, options) for options in AS_OF_OPTIONS],
        "daysOfYear": calendar(departures, year, "day"),
        "januaryBy": [calendar(departures, weather, unit) for unit in ("week", "month")],
    }
    print(json.dumps(figures, indent=2))


main(Path(sys.argv[1]))
