"""What every control scheme shares: decisions, tuning, poses for motions, and the safety gate. Internal."""
