"""One study from start to end: settings, the run and its result."""
