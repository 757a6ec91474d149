"""What goes out and how often: fault types and events."""
