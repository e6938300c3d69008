"""Finding, opening and offering streams, through pylsl."""

import contextlib
import ctypes
import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.dsp import Array
from emgstudio.errors import DeviceError, did_you_mean
from emgstudio.system.conversation import current_conversation

SEARCH_S, SEARCHES = 1.0, 3
OPEN_S = 5.0
BUFFER_S = 60
MOST_ROWS_A_READ = 4096
CONFIGURATIONS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
OPEN_TO_ALL = "An LSL outlet listens on every network interface: anyone on the network can read it."


@functools.cache
def library() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError):
        raise DeviceError(
            "The LSL library cannot be loaded. On Windows, install Microsoft's Visual C++ runtime; "
            "on an older Linux, install liblsl and name its file in PYLSL_LIB."
        ) from None
    # It logs to standard error. Telling it not to would replace the lab's own configuration, if there is one.
    if not (os.environ.get("LSLAPICFG") or any(Path(name).expanduser().is_file() for name in CONFIGURATIONS)):
        with contextlib.suppress(NotImplementedError):
            pylsl.set_config_content("[log]\nlevel = -3\n")
    return pylsl


def search() -> list[Any]:
    """Asks the whole network which streams there are."""
    found = {stream.uid(): stream for stream in library().resolve_streams(SEARCH_S)}
    return sorted(found.values(), key=full_name)


def full_name(stream: Any) -> str:
    """What tells it from others of its name."""
    return f"{stream.name()}@{stream.source_id() or stream.hostname()}"


def is_signal(stream: Any) -> bool:
    """As against markers, which come at no fixed rate, or as text."""
    return bool(stream.nominal_srate() > 0 and stream.channel_format() != library().cf_string)


def may_be_markers(stream: Any) -> bool:
    """The OpenBCI GUI sends its markers as one channel at the board's rate, under any name and type."""
    return not is_signal(stream) or stream.channel_count() == 1 or "marker" in stream.type().lower()


def find(name: str) -> Any:
    """``name`` may go on with ``@`` and the stream's source or computer."""
    for _ in range(SEARCHES):
        streams = search()
        _note(streams)
        fitting = [s for s in streams if name in (s.name(), full_name(s), f"{s.name()}@{s.hostname()}")]
        if len(fitting) > 1:
            choices = ", ".join(map(full_name, fitting))
            raise DeviceError(f"Several LSL streams are called '{name}'. Give one of: {choices}.")
        if fitting:
            return fitting[0]
    advice = "Start the program that sends it, and let both through the firewall."
    if streams:
        advice = did_you_mean(name, (stream.name() for stream in streams))
    raise DeviceError(f"No LSL stream is called '{name}'. {advice}")


def _note(streams: Sequence[Any]) -> None:
    """People name streams and computers after participants, so a problem report gets neither name."""
    conversation = current_conversation()
    conversation.note("found", f"{len(streams)} streams")
    for stream in streams:
        conversation.redactor.add(stream.name(), stream.source_id(), stream.hostname())
        shape = f"{stream.channel_count()} channels at {stream.nominal_srate():g} Hz"
        conversation.note(
            "stream",
            f"{stream.type()}, {shape}, format {stream.channel_format()}, version {stream.version()}",
        )


def _read_as_floats(inlet: Any) -> None:
    """On Windows pylsl cannot read integers of 64 bits, but liblsl converts to any type asked for."""
    pylsl = library()
    inlet.do_pull_chunk = pylsl.inlet.fmt2pull_chunk[pylsl.cf_double64]
    inlet.value_type, inlet.np_dtype = ctypes.c_double, np.float64


class Inlet:
    def __init__(self, stream: Any) -> None:
        self.name, self.uid, self._found = str(stream.name()), str(stream.uid()), stream
        try:
            # Left to recover by itself, it would hide a break in the samples.
            self._inlet = library().StreamInlet(stream, max_buflen=BUFFER_S, recover=False, as_numpy=True)
            if stream.channel_format() == library().cf_int64:
                _read_as_floats(self._inlet)
            self.description = self._inlet.info(OPEN_S)
            self._inlet.open_stream(OPEN_S)
            self.clock_offset_s = float(self._inlet.time_correction(OPEN_S))
            """Added to the sender's times, it gives this computer's."""
        except RuntimeError as error:
            raise DeviceError(
                f"The LSL stream '{self.name}' is found, but cannot be opened: {error} Check the firewall."
            ) from None

    def pull(self, wait_s: float = 0.0, most: int = MOST_ROWS_A_READ) -> tuple[Any, Array]:
        """The rows that have come, and the sender's time for each. Once it has gone, unread rows are lost."""
        try:
            rows, times = self._inlet.pull_chunk(wait_s, most)
        except NotImplementedError as error:  # It is a RuntimeError too.
            raise DeviceError(
                f"The LSL stream '{self.name}' cannot be read here ({error}). Send it as int32 or double64."
            ) from None
        except RuntimeError:
            raise DeviceError(f"The LSL stream '{self.name}' has gone. Was its program closed?") from None
        if len(times):
            with contextlib.suppress(RuntimeError):  # The last estimate stays.
                self.clock_offset_s = float(self._inlet.time_correction(0.0))
        return rows, times

    def answers(self, within_s: float) -> bool:
        """Nothing tells an idle inlet that its sender's computer has gone, so this asks the sender anew."""
        try:
            return bool(library().StreamInlet(self._found, 1, recover=False).info(within_s).uid() == self.uid)
        except RuntimeError:
            return False

    def close(self) -> None:
        self._inlet = None  # pylsl lets go of a stream with its last reference.


def offer(
    name: str, kind: str, labels: Sequence[str], rate_hz: float = 0.0, unit: str = "", source: str = ""
) -> Any:
    """An outlet: of numbers if it has a rate, and otherwise of text. See ``OPEN_TO_ALL``."""
    pylsl = library()
    try:
        stream = pylsl.StreamInfo(
            name, kind, len(labels), rate_hz, "float32" if rate_hz else "string", source
        )
        stream.set_channel_labels(list(labels))
        if unit:
            stream.set_channel_units(unit)
        return pylsl.StreamOutlet(stream, max_buffered=BUFFER_S)
    except RuntimeError as error:
        raise DeviceError(f"The LSL outlet '{name}' cannot be opened: {error}") from None
