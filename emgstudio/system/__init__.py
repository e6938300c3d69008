"""Serial ports, scheduling, sleep and quitting on each system; and the log of a connection. Internal."""
