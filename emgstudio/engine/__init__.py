"""The real-time loop, and the parts that it steps. Internal."""
