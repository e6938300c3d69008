import numpy as np
import pytest

import emgstudio
from tests.helpers import MOTIONS

NUMBERS = dict(zip(MOTIONS, (0, 7, 8, 9), strict=True))


@pytest.fixture
def data(session_path):
    return emgstudio.read(session_path)


@pytest.fixture(scope="session")
def trained(decoder_file):
    return emgstudio.load_decoder(decoder_file)


@pytest.fixture
def trials(dataset, tmp_path):
    """A folder with a file for each trial, named as LibEMG names them."""
    folder, (recording,) = tmp_path / "trials", dataset.recordings
    folder.mkdir()
    for trial in recording.trials:
        name = f"R_{trial.repetition}_C_{NUMBERS[trial.motion]}.npy"
        np.save(folder / name, recording.samples[trial.start : trial.stop])
    return folder
