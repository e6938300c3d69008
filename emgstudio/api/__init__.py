"""What ``import emgstudio`` offers. Import it from there: these modules' own names may change.

A function here checks its arguments, calls the job that its command calls, and dresses the result. pandas and
MNE are imported only where they are used, as the bundle has neither. Annotations are postponed so that
``help()`` shows ``ArrayLike``, and not all that it stands for.
"""
