"""What goes out and how often, and the states that the system can be in."""
