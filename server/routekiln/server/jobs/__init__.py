"""Searches that outlive their call, kept in a database and queued by DBOS."""
