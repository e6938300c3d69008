"""Whether each channel is sound: the one model that the window, the laws and the report read. Internal."""
