"""What differs between operating systems: serial ports, scheduling and being told to quit. Internal."""
