"""The commands' exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    PUBLISHED = 0
    FAILED = 1
    REFUSED = 2
    INFEASIBLE = 3
    NO_PLAN = 4
