"""Writes calendars with vobject, each with the occurrences that dateutil finds in it."""
import json
from datetime import datetime, timedelta, timezone

import vobject
from dateutil import rrule, tz

RULES = [
    "FREQ=DAILY;INTERVAL=3",
    "FREQ=DAILY;COUNT=400;BYHOUR=9,17",
    "FREQ=HOURLY;INTERVAL=12;BYDAY=WE",
    "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU",
    "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=MO",
    "FREQ=WEEKLY;UNTIL=20270901T000000Z",
    "FREQ=MONTHLY;BYMONTHDAY=31",
    "FREQ=MONTHLY;BYMONTHDAY=-2,10;COUNT=30",
    "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1",
    "FREQ=MONTHLY;INTERVAL=5;BYDAY=2WE,-1FR",
    "FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13",
    "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=29",
    "FREQ=YEARLY;BYWEEKNO=1,20;BYDAY=MO",
    "FREQ=YEARLY;BYYEARDAY=1,100,-1",
    "FREQ=YEARLY;BYDAY=20MO",
]
# Whole hours only: vobject drops the minutes of an offset when it writes a VTIMEZONE.
ZONES = ["America/New_York", "Europe/Berlin", "Australia/Sydney", "Asia/Tokyo"]
FROM = datetime(2027, 1, 1, tzinfo=timezone.utc)
UNTIL = datetime(2033, 1, 1, tzinfo=timezone.utc)

cases = []
for name in ZONES:
    zone = tz.gettz(name)
    for rule in RULES:
        times = rrule.rrulestr(rule, dtstart=datetime(2026, 10, 6, 9, 30, tzinfo=zone))
        coming = times.between(FROM, UNTIL)
        extra = datetime(2027, 7, 7, 7, 7, tzinfo=zone)

        calendar = vobject.iCalendar()
        event = calendar.add("vevent")
        summary = "Grüße, aus; dem \\ Büro " * 6 + name
        event.add("summary").value = summary
        event.add("dtstart").value = times[0]
        event.add("duration").value = timedelta(minutes=1)
        event.add("rrule").value = rule
        event.add("exdate").value = [coming[1]]
        event.add("rdate").value = [extra]
        text = calendar.serialize()

        found = vobject.readOne(text).vevent.getrruleset().between(FROM, UNTIL)
        starts = [time.astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M") for time in found]
        cases.append({"zone": name, "rule": rule, "text": text, "summary": summary, "starts": starts})
print(json.dumps(cases))
