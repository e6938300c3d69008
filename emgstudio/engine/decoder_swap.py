"""An online test that compares two decoders: each is put to work for its runs, and then the first is back."""

from pathlib import Path

from emgstudio.decoding.decoder import Decoder
from emgstudio.engine.controller import Controller
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.attempt import Attempt
from emgstudio.experiment.schedule import Item
from emgstudio.storage.decoders import latest_decoder, load_decoder

Version = tuple[Decoder, Path | None]
"""With the session's copy of it."""


class DecoderSwap:
    def __init__(self, state: EngineState) -> None:
        self._state = state
        self._lent: tuple[Controller, Attempt] | None = None
        self._set_aside: Version | None = None

    def follow(self) -> None:
        """After a block has been recorded, and before the test hears of it."""
        state, session = self._state, self._state.session
        if self._lent and state.controller is not self._lent[0]:  # The operator has ended or replaced it.
            self._lent = self._set_aside = None
        item, attempt = (session.runner.item, session.runner.attempt) if session else (None, None)
        if item and attempt and item.decoder:
            if state.controller and (self._lent is None or self._lent[1] is not attempt):
                self._lend(state.controller, item, attempt)
        elif self._set_aside:
            version, self._lent, self._set_aside = self._set_aside, None, None
            self._begin(self._controller_of(version))

    def _lend(self, current: Controller, item: Item, attempt: Attempt) -> None:
        own = self._set_aside or (current.retuned() or current.decoder, current.file)
        controllers = {name: self._controller_of(self._version(name, own)) for name in item.step.compared()}
        first, second = (each.usable() for each in controllers.values())
        controller = controllers[item.decoder]
        controller.compared_on = tuple(
            motion for motion in sorted(first) if second.get(motion) == first[motion]
        )
        if not controller.compared_on:
            raise EmgStudioError("The two decoders have no motion with the same pose, so no test suits both.")
        self._begin(controller)
        self._lent, self._set_aside = (controller, attempt), own

    def _version(self, name: str, own: Version) -> Version:
        """The one that was at work, as it is tuned; else the session's latest of that kind."""
        assert self._state.session is not None
        if own[0].spec.classifier == name:
            return own
        if (file := latest_decoder(self._state.session.path, name)) is None:
            raise EmgStudioError(
                f"This test compares two decoders, but the session has no '{name}' decoder. "
                "Train one in the Train step."
            )
        return load_decoder(file), file

    def _controller_of(self, version: Version) -> Controller:
        assert self._state.monitor is not None
        return Controller(version[0], self._state.monitor.info, version[1])

    def _begin(self, controller: Controller) -> None:
        state = self._state
        state.end_control()
        state.hand.begin(controller, state.session.position if state.session else 0)
