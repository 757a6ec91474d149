"""Networks, data tables and study files."""
