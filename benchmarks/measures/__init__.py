"""The measures: against known answers and peers, cleaning a heartbeat, and a long recording and a study."""
