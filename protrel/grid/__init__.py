"""A pandapower net as frozen arrays: columns, defaults, checks and zones."""
