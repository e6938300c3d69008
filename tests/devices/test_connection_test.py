"""Trying a device out, before any session."""

from emgstudio.core.progress import no_progress
from emgstudio.devices.connection_test import measure_in_own_process
from tests.helpers import FAST_SIM, set_options


def test_a_device_can_be_tested_in_a_process_of_its_own():
    assert measure_in_own_process("sim", FAST_SIM, 0.05, no_progress).channels == 4


def test_the_connection_test_reports_the_rate(rig, cli):
    result = cli(
        "devices", "--test", "trigno", *set_options(rig("trigno").far_end.settings), "--seconds", 1.5
    )
    assert "8 channels at 2000 Hz (measured" in result.out


def test_the_connection_test_fails_a_device_that_loses_samples(cli):
    result = cli("devices", "--test", "sim", "--set", "dropouts=120", "--seconds", 1.2)
    assert result.status == 1
    assert " 0 of" not in result.out
    assert "Check the cable" in result.out
