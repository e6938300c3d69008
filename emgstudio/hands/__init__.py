"""Drivers of hands: one module each, on the interface in ``base``. Internal."""

from collections.abc import Mapping
from typing import Any

from emgstudio.core.registry import Registry
from emgstudio.core.settings import parse_settings
from emgstudio.core.wording import worded
from emgstudio.hands.base import Hand

HANDS: Registry[Hand[Any]] = Registry(
    "hand",
    Hand,
    {
        "screen": "emgstudio.hands.base:ScreenHand",
        "ability": "emgstudio.hands.ability:AbilityHand",
        "inspire": "emgstudio.hands.inspire:InspireHand",
        "brunel": "emgstudio.hands.brunel:BrunelHand",
        "maestro": "emgstudio.hands.maestro:MaestroHand",
        "text": "emgstudio.hands.text:TextHand",
    },
    group="emgstudio.hands",
)


def create_hand(name: str, settings: Mapping[str, object]) -> Hand[Any]:
    kind = HANDS[name]
    return kind(parse_settings(kind.settings_type, settings, worded(f"The hand '{name}'", kind.title)))
