"""The ways to stop a search early, each with the status that it gives."""

import signal

STOPS = [
    ({"time_limit": 0}, "time_limit"),
    ({"node_limit": 0}, "node_limit"),
    ({"node_limit": 1}, "node_limit"),
    ({"callback": lambda progress: True}, "interrupted"),
    ({"callback": lambda progress: signal.raise_signal(signal.SIGINT)}, "interrupted"),
]
