"""The Myo armband, through the Bluetooth dongle that came with it."""
