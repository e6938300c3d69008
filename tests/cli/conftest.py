import numpy as np
import pytest


@pytest.fixture
def files(dataset, tmp_path):
    """A folder with a file for each trial. One label looks like a spreadsheet's formula."""
    recording, folder = dataset.recordings[0], tmp_path / "in"
    folder.mkdir()
    for trial in recording.trials:
        motion = trial.motion.replace("open", "=open")
        np.save(folder / f"R_{trial.repetition}_C_{motion}.npy", recording.samples[trial.start : trial.stop])
    return folder
