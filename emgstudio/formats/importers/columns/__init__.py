"""What each column is. Readers pass on what their file says, and it is decided here, in this order.

1. ``kinds``: from its name and its unit. Every word that names a muscle, a sensor or a label is there.
2. ``choice`` and ``chosen``: what the user says overrules that.
3. ``doubts``: values that do not fit the result change nothing, and the user is told.
"""
