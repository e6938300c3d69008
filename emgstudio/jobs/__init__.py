"""Whole jobs, from a user's options to the figures, for the command line, the window and Python alike.

Those three only gather the options and show the result. A job adds its warnings to a list, writes nothing,
and needs neither Qt nor pandas. Importing is in ``formats.importers.collection``, and a study in ``study``.
"""
