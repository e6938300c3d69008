"""The papers' classifiers beside the default decoder and LDA, each on repetitions that it has not seen.

The EMG is made up, so these figures say nothing of real accuracy. Put your own arrays in its place.
"""

import numpy as np

import emgstudio

RATE_HZ, TRIAL_S, REPETITIONS = 1000, 1.5, 3
LEVELS = {"rest": (1, 1, 1, 1), "grasp": (9, 7, 4, 3), "open": (3, 4, 8, 9), "flexion": (9, 5, 3, 5)}

# An array for each trial, as LibEMG has them. No two contractions are quite alike.
random = np.random.default_rng(0)
motions = [motion for _ in range(REPETITIONS) for motion in LEVELS]
trials = [
    random.normal(size=(round(TRIAL_S * RATE_HZ), 4)) * LEVELS[motion] * random.lognormal(sigma=0.15, size=4)
    for motion in motions
]
data = emgstudio.from_arrays(trials, rate=RATE_HZ, labels=motions, rest="rest")

decoders = ["default", "scale-mixture", "johnson", "llgmn", "latent-states", "lda"]
scores = emgstudio.evaluate(data, decoders=decoders, progress=True)
print(scores[["decoder", "motion_accuracy", "rejection_rate", "training_s"]].round(3).to_string(index=False))
