"""The named scenarios. Their values are part of the registered ids and never change."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    env_id: str
    summary: str
    fields: dict[str, Any]


_TASKS = {"model": "tasks", "slot_length": 0.1, "cycles_per_bit": 297, "server_cpus": 1}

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
    "tang-wong": Preset(
        "EdgeOffloadTangWong-v0",
        "Whole tasks with deadlines, in Tang and Wong's setting",
        _TASKS
        | {
            "num_clients": 50,
            "num_servers": 5,
            "server_spacing": 0,
            "max_frequency": "2.5 GHz",
            "server_frequency": "41.8 GHz",
            "link_rate": "14 Mbit/s",
        },
    ),
    "deadlines": Preset(
        "EdgeOffloadDeadlines-v0",
        "Whole tasks, fading links, unlike devices and a price on energy",
        _TASKS
        | {
            "server_spacing": "150 m",
            "max_frequency": {"repeat": ["1.5 GHz", "2 GHz", "3 GHz"]},
            "max_power": {"repeat": ["100 mW", "200 mW", "500 mW"]},
            "switched_capacitance": 1e-28,
            "server_frequency": "20 GHz",
            "bandwidth": "30 MHz",
            "fading_correlation": 0.9,
            "task_chance": {"repeat": [0.3, 0.4, 0.5]},
            "task_min_bits": "1 Mbit",
            "deadline": {"repeat": [12, 10, 8]},
            "energy_weight": 2,
        },
    ),
}
#: What a scenario of each model starts from, unless it names a preset.
USUAL_PRESETS = {"bits": "paper", "tasks": "deadlines"}


def presets_of(model: str) -> list[str]:
    return [name for name, each in PRESETS.items() if each.fields.get("model", "bits") == model]
