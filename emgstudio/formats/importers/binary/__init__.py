"""Binary formats. A library that reads one is imported on first use."""
