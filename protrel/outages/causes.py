"""Why supply is lost."""

from enum import IntEnum


class Cause(IntEnum):
    """The causes in `contributions`."""

    FAULT = 0
    SPURIOUS_TRIP = 1
    MISSED_TRIP = 2
    UNWANTED_TRIP = 3
    STUCK_BREAKER = 4
    GENERATION = 5
    MISSED_BACKUP = 6
    COMMON_MODE = 7
    MAINTENANCE = 8


CAUSE_NAMES = tuple(cause.name.lower().replace("_", " ") for cause in Cause)
PROTECTION_FAILURES = (
    Cause.SPURIOUS_TRIP,
    Cause.MISSED_TRIP,
    Cause.UNWANTED_TRIP,
    Cause.STUCK_BREAKER,
    Cause.MISSED_BACKUP,
)
PROTECTION_CAUSES = tuple(CAUSE_NAMES[cause] for cause in PROTECTION_FAILURES)
