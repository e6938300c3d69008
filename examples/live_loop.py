"""Your own loop from an amplifier to a robot. Both are made up here, and an electrode comes off on the way.

THESE DECISIONS DO NOT PASS EMG STUDIO'S SAFETY GATE. The decoder's thresholds and its watch on the channels
apply. Arming, limits of speed and force, an emergency stop, and stopping when samples stall are up to you.
"""

import numpy as np

import emgstudio

RATE_HZ, BLOCK = 1000, 20
LEVELS = {
    "rest": (1, 1, 1, 1, 1, 1, 1, 1),
    "grasp": (9, 8, 6, 4, 2, 2, 3, 6),
    "open": (2, 3, 4, 6, 9, 8, 5, 2),
}
random = np.random.default_rng(0)


def emg(motion, samples):
    return random.normal(size=(samples, 8)) * LEVELS[motion]


def amplifier():
    """Blocks of samples x channels, as they come. The third channel dies halfway."""
    for second, motion in enumerate(["rest", "grasp", "rest", "rest", "open", "rest"]):
        for _ in range(RATE_HZ // BLOCK):
            block = emg(motion, BLOCK)
            if second >= 3:
                block[:, 2] = 0
            yield block


class Robot:
    motion = None

    def move(self, motion, speed):
        """``speed`` is a share of its top speed. With no motion, it holds still."""
        if motion != self.motion:
            print(f"Robot: {motion or 'holds still'}")
        self.motion = motion


motions = list(LEVELS) * 3
trials = [emg(motion, 2 * RATE_HZ) * random.uniform(0.8, 1.2) for motion in motions]
decoder = emgstudio.train(emgstudio.from_arrays(trials, rate=RATE_HZ, labels=motions))
print(decoder)

robot, stream, notice = Robot(), decoder.stream(), ""
try:
    for block in amplifier():
        for decision in stream.push(block):
            robot.move(decision.motion, decision.speed)
        if stream.notice != notice:
            notice = stream.notice
            print(notice or "Every channel is sound again.")
finally:
    robot.move(None, 0.0)
