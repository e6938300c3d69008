"""Control laws, the commands that they give, and the safety gate that those cross. Internal."""
