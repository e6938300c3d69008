"""The hands that can be driven."""

from collections.abc import Mapping
from typing import Any

from emgstudio.hands.base import Hand
from emgstudio.registry import Registry
from emgstudio.settings import parse_settings

HANDS: Registry[Hand[Any]] = Registry(
    "hand",
    Hand,
    {
        "screen": "emgstudio.hands.screen:ScreenHand",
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
    return kind(parse_settings(kind.settings_type, settings, f"The hand '{name}'"))
