"""The named scenarios. Their values are part of the registered ids and never change."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    env_id: str
    summary: str
    fields: dict[str, Any]


PRESETS: dict[str, Preset] = {
    "paper": Preset("EdgeOffload-v0", "The paper's 30 clients and 3 servers", {}),
    "cells": Preset(
        "EdgeOffloadCells-v0",
        "Servers 150 m apart, three kinds of device",
        {
            "server_spacing": "150 m",
            "arrival_max": {"repeat": [500, 1000, 2000]},
            "max_frequency": {"repeat": ["0.5 GHz", "1 GHz", "2 GHz"]},
            "max_power": {"repeat": ["100 mW", "200 mW", "500 mW"]},
            "cycles_per_bit": {"repeat": [1000, 737.5, 500]},
        },
    ),
    "congested": Preset(
        "EdgeOffloadCongested-v0",
        "Small servers that run out of cycles",
        {"server_cpus": 1, "server_frequency": "0.5 GHz"},
    ),
    "bursty": Preset(
        "EdgeOffloadBursty-v0",
        "On/off bursts at four times the mean load",
        {"arrivals": "bursty", "burst_slots": 10},
    ),
    "mobile": Preset(
        "EdgeOffloadMobile-v0",
        "Moving clients, handovers and correlated fading",
        {
            "server_spacing": "150 m",
            "mobility": "waypoint",
            "speed": "15 m/s",
            "fading_correlation": 0.9,
        },
    ),
    "shared-spectrum": Preset(
        "EdgeOffloadSharedSpectrum-v0",
        "Clients that transmit at once split the band",
        {"spectrum": "shared"},
    ),
    "city": Preset(
        "EdgeOffloadCity-v0",
        "1,000 clients and 100 servers 150 m apart",
        {"num_clients": 1000, "num_servers": 100, "server_spacing": "150 m", "max_links": 4},
    ),
}
