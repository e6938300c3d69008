"""Delsys's Centro, Lite and base station, through the AeroPy layer of the Delsys API."""
