"""How well a decoder does on trials that it has not seen."""
