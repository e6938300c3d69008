"""When each sample was taken. No sample is made up, and EMG is never resampled.

``clock`` finds the rate and the gaps in a column of times, ``rates`` settles each recording's rate and keeps
slower sensors beside it, and ``blocks`` joins a recording that was stopped and started again.
"""
