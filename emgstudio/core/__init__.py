"""The words that every other package speaks in: recordings, poses, units, settings and progress. Internal."""
