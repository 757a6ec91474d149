"""The tolerant reader of users' tables. It knows no power systems."""
