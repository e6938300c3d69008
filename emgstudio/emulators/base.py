"""What the emulators share: a thread, a paced source of EMG, and faults to order."""

import importlib
import random
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Self

from emgstudio.devices.stand_ins.sim import SimSettings, Simulator
from emgstudio.dsp import Array

SCRIPT = "grasp, open, flexion, extension"
TICK_S = 0.004


class Emulator(ABC):
    """A context manager: it serves from entering to leaving."""

    device: ClassVar[str]
    """The name of the device, or hand, that it stands behind."""
    is_hand: ClassVar[bool] = False
    rejection: ClassVar[str] = ""
    """What to know before it is started."""

    def __init__(self) -> None:
        self.stalled = False
        """Samples are taken but held back, to arrive late."""
        self.losing = False
        """Samples are taken and thrown away."""
        self.split = False
        """The stream is sent in pieces of random length."""
        self.speed = 1.0
        self.on_samples: Callable[[Array], object] = lambda samples: None
        """Told of the values sent, in the driver's units."""
        self._backlog = b""
        self._source: Simulator | None = None
        self._taken = 0
        self._random = random.Random(0)
        self._lock = threading.Lock()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)

    @property
    @abstractmethod
    def settings(self) -> dict[str, object]:
        """Those with which the device reaches it."""

    def take_usual_address(self) -> bool:
        """Before entering: be where the last one was, so that a driver can reconnect. False if taken."""
        return True

    def __enter__(self) -> Self:
        if not self.is_hand:  # Left to the first samples, this could take longer than a driver waits.
            importlib.import_module("scipy.signal")
        self.plug_in()
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()
        self.unplug()

    def plug_in(self) -> None:
        with self._lock:
            self._attach()

    def unplug(self) -> None:
        with self._lock:
            self._stop_stream()
            self._detach()

    def inject(self, junk: bytes) -> None:
        with self._lock:
            self._backlog += junk

    @abstractmethod
    def _attach(self) -> None: ...

    @abstractmethod
    def _detach(self) -> None: ...

    @abstractmethod
    def _attend(self) -> None:
        """Take connections and commands, without waiting."""

    @abstractmethod
    def _encode(self, millivolts: Array) -> tuple[bytes, Array]:
        """The bytes, and the values that they stand for."""

    @abstractmethod
    def _send(self, data: bytes) -> int:
        """Returns how much was taken."""

    def _start_stream(self, rate_hz: float, channels: int, frame: int = 1) -> None:
        self._source = Simulator(SimSettings(rate=max(rate_hz, 100), channels=channels, script=SCRIPT))
        self._source.open()
        self._rate_hz, self._frame = rate_hz, frame
        self._began, self._taken = time.perf_counter(), 0

    def _stop_stream(self) -> None:
        self._source, self._backlog = None, b""

    def _serve(self) -> None:
        while not self._done.wait(TICK_S):
            with self._lock:
                self._attend()
                self._take_samples()
                if self._backlog and not self.stalled:
                    sent = self._send(self._next_piece())
                    self._backlog = self._backlog[sent:]

    def _take_samples(self) -> None:
        if self._source is None:
            return
        due = int((time.perf_counter() - self._began) * self._rate_hz * self.speed) - self._taken
        if count := min(due, round(self._rate_hz)) // self._frame * self._frame:
            data, values = self._encode(self._source.generate(count))
            self._taken += count
            if not self.losing:
                self._backlog += data
                self.on_samples(values)

    def _next_piece(self) -> bytes:
        """When splitting, a few bytes are left for the next tick, so that the far end really sees the cut."""
        left = self._random.randrange(min(len(self._backlog), 70)) if self.split else 0
        return self._backlog[: len(self._backlog) - left]
