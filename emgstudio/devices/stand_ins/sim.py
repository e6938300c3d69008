"""The simulated participant as a device, with faults to order."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from emgstudio.core.positions import position_named
from emgstudio.core.recording import MAX_CHANNELS, Channel, ForceScale, StreamInfo, numbered_channels
from emgstudio.core.settings import ADVANCED, Settings
from emgstudio.core.wording import setting_name
from emgstudio.devices.base import Block, Intent
from emgstudio.devices.stand_ins.pacing import PacedDevice, Pacer, Speed
from emgstudio.devices.stand_ins.participant import SimulatedParticipant
from emgstudio.dsp import Array

RANGE_MV = 11.0
HUM_MV = 0.002
FAULT_HUM_MV = 0.08
FAULT_NOISE_MV = 0.12
DROPOUT_S = 0.1
SCRIPT_STEP_S = 2.0
CHANNEL_FAULTS = ("dead", "clipping", "hum", "noisy", "weak", "duplicate")


def _fault(title: str, description: str) -> int:
    return Field(0, ge=0, title=title, description=f"{description} 0 is none.", json_schema_extra=ADVANCED)


def _as_hertz(given: object) -> object:
    """Anything but a whole number is left to be refused."""
    try:
        return int(given) if isinstance(given, str | float) else given
    except (ValueError, OverflowError):
        return given


class SimSettings(Settings):
    channels: int = Field(8, ge=1, le=MAX_CHANNELS - 1, title="EMG channels")
    rate: float = Field(2000.0, ge=100, le=50_000, title="Rate (Hz)")
    force: bool = Field(False, title="Force sensor", description="Adds a force channel after the EMG.")
    seed: int = Field(0, ge=0, title="Seed", json_schema_extra=ADVANCED)
    speed: Speed = 1.0
    mains: Annotated[Literal[50, 60], BeforeValidator(_as_hertz)] = Field(
        50, title="Mains (Hz)", json_schema_extra=ADVANCED
    )
    script: str = Field(
        "",
        title="Script",
        description="Motions, with commas between, to perform in turn until the first cue.",
        json_schema_extra=ADVANCED,
    )
    position: Annotated[str, AfterValidator(position_named)] = Field(
        "",
        title="Arm position",
        description="Where the arm is when no cue says, such as raised. Each motion's pattern depends on it.",
        json_schema_extra=ADVANCED,
    )
    dead: int = _fault("Dead channel", "The number of a channel that reads zero.")
    clipping: int = _fault("Clipping channel", "The number of a channel with far too much gain.")
    hum: int = _fault("Humming channel", "The number of a channel with strong mains hum.")
    noisy: int = _fault("Noisy channel", "The number of a channel with broadband noise.")
    weak: int = _fault("Weak channel", "The number of a channel that barely sees its muscle.")
    duplicate: int = _fault("Duplicate channel", "The number of a channel that copies the one before it.")
    dropouts: float = Field(
        0.0,
        ge=0,
        le=300,
        title="Dropouts a minute",
        description="Each loses 0.1 s.",
        json_schema_extra=ADVANCED,
    )
    faults_after: float = Field(0.0, ge=0, title="Faults begin at (s)", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _faults_name_channels(self) -> Self:
        for fault in CHANNEL_FAULTS:
            if getattr(self, fault) > self.channels:
                name = setting_name(fault, SimSettings.model_fields[fault])
                raise ValueError(
                    f"{name} is channel {getattr(self, fault)}, but there are only {self.channels}."
                )
        return self


class Simulator(PacedDevice[SimSettings]):
    title = "Simulated participant"
    settings_type = SimSettings

    def open(self) -> StreamInfo:
        settings = self.settings
        self._participant = SimulatedParticipant(settings.channels, settings.rate, settings.seed)
        self._pacer = Pacer(settings.rate, settings.speed)
        self._noise, self._sensor = np.random.default_rng([settings.seed, 1]).spawn(2)
        self._script = [motion.strip() for motion in settings.script.split(",") if motion.strip()]
        self._script_step = -1
        self._position = 0
        channels = numbered_channels(settings.channels, unit="mV", limits=(-RANGE_MV, RANGE_MV))
        if settings.force:
            channels += (Channel(name="Force", kind="force", unit="N", force=ForceScale(unit="N")),)
        ring = settings.channels if settings.channels >= 3 else 0
        return StreamInfo(
            rate_hz=settings.rate, channels=channels, source="sim", origin="simulated", ring=ring
        )

    def read(self, timeout_s: float) -> Block:
        return Block(self.generate(self._pacer.take(timeout_s)).astype(np.float32), "simulated dropout")

    def prompt(self, intent: Intent) -> None:
        self._script = []
        self._participant.prompt(replace(intent, position=intent.position or self.settings.position))

    def generate(self, count: int) -> Array:
        """The next samples, without waiting for them to be due."""
        settings = self.settings
        self._follow_script()
        seconds = np.arange(self._position, self._position + count) / settings.rate
        self._position += count
        emg, force = self._participant.generate(count)
        mains = np.sin(2 * np.pi * settings.mains * seconds)
        emg += HUM_MV * mains[:, None]
        faulty = seconds >= settings.faults_after
        emg[faulty] = self._with_faults(emg[faulty], mains[faulty])
        samples = np.clip(emg, -RANGE_MV, RANGE_MV)
        if settings.force:
            samples = np.column_stack([samples, force + self._sensor.normal(2.0, 0.3, count)])
        if settings.dropouts:
            period = 60 / settings.dropouts
            samples[faulty & (seconds % period >= period - DROPOUT_S)] = np.nan
        return samples

    def _follow_script(self) -> None:
        step = int(self._position / self.settings.rate / SCRIPT_STEP_S)
        if self._script and step != self._script_step:
            self._script_step = step
            motion = self._script[step // 2 % len(self._script)] if step % 2 else None
            self._participant.prompt(Intent(motion, position=self.settings.position))

    def _with_faults(self, emg: Array, mains: Array) -> Array:
        settings = self.settings
        noise = self._noise.standard_normal(len(emg))
        if settings.weak:
            emg[:, settings.weak - 1] = 0.01 * emg[:, settings.weak - 1] + 0.006 * noise
        if settings.noisy:
            emg[:, settings.noisy - 1] += FAULT_NOISE_MV * noise
        if settings.hum:
            emg[:, settings.hum - 1] += FAULT_HUM_MV * mains
        if settings.clipping:
            emg[:, settings.clipping - 1] *= 1000
        if settings.duplicate:
            emg[:, settings.duplicate - 1] = emg[:, settings.duplicate - 2]
        if settings.dead:
            emg[:, settings.dead - 1] = 0
        return emg
