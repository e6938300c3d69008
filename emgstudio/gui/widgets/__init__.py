"""The parts that forms are made of: labels, buttons, tables, meters and small dialogs."""
