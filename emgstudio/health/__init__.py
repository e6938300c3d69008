"""Whether each channel is sound: the one model that the window, control and the report read. Internal."""
