"""What job calls need to know without importing the database's libraries."""

from routekiln import v1

QUEUED, RUNNING, DONE, CANCELLED, FAILED = v1.JobState.values()[1:]
# After so many deaths a job runs alone, so as to take no other with it. After so many it fails.
SUSPECT_DEATHS, MOST_DEATHS = 2, 5
UNFINISHED = QUEUED, RUNNING
# The database's driver holds so many copies of a value that it sends or receives.
COPIES_IN_TRANSIT = 3
