"""A twin that finds the frequency at which a pump vibrates. It uses no code of twinpick's."""

import cmath
import json
import math
import os
import random
import signal
import struct
import sys
import time
from pathlib import Path

from prometheus_client import Counter, Gauge, start_http_server

SELECTION = Path(os.environ.get("TWINPICK_DIR", "/etc/twinpick"), "selection.json")
LABELS = ["feature", "model"]
RUNNING = Gauge("twinpick_model_running", "1 for the model that runs now", LABELS)
UPDATES = Counter("twinpick_updates_total", "Updates finished", LABELS)
LATE = Counter("twinpick_updates_late_total", "Updates that missed their period", LABELS)
CPU = Counter("twinpick_update_cpu_seconds_total", "Core time of the updates", LABELS)
INPUT = Counter("twinpick_update_input_bytes_total", "Input of the updates", LABELS)
FEATURE, RATE, HERTZ = "vibration", 2000, range(100, 300, 2)


def read_sensor(samples, hertz):
    """A simulated sensor: a tone in heavy noise, as 16-bit readings."""
    values = (math.sin(2 * math.pi * hertz * n / RATE) + random.gauss(0, 2) for n in range(samples))
    return struct.pack(f"{samples}h", *(round(1000 * value) for value in values))


def estimate(data):
    values = list(enumerate(memoryview(data).cast("h")))
    return max(HERTZ, key=lambda hertz: abs(sum(x * cmath.exp(-2j * math.pi * hertz * n / RATE) for n, x in values)))


def load():
    """The selected model's name, samples and period. A rejected twin has none."""
    choice = json.loads(SELECTION.read_text("utf-8"))["features"].get(FEATURE)
    if choice and int(choice["config"]["samples"]) < 1:
        raise ValueError("config.samples must be at least 1")
    return choice and (choice["model"], int(choice["config"]["samples"]), choice["periodSeconds"])


def main():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # A container's first process would ignore it.
    port = int(os.environ.get("TWINPICK_METRICS_PORT", 9464))
    start_http_server(port, os.environ.get("TWINPICK_METRICS_HOST", "0.0.0.0"))
    running, due = None, time.monotonic()
    while True:
        try:
            selected = load()
        except FileNotFoundError:  # twinpick has not delivered yet.
            selected = running
        except (OSError, ValueError, KeyError) as error:
            print(f"cannot load the selection: {error!r}", file=sys.stderr)
            selected = running
        if selected:
            RUNNING.labels(FEATURE, selected[0]).set(1)
        if running and (not selected or selected[0] != running[0]):
            RUNNING.labels(FEATURE, running[0]).set(0)
        running = selected
        model, samples, period = running or (None, 0, 0.25)
        due += period
        if running:
            data = read_sensor(samples, hertz=170)
            began = time.thread_time()
            print(f"{model}: {estimate(data)} Hz", flush=True)
            CPU.labels(FEATURE, model).inc(time.thread_time() - began)
            INPUT.labels(FEATURE, model).inc(len(data))
            UPDATES.labels(FEATURE, model).inc()
            missed = max(0, math.ceil((time.monotonic() - due) / period))
            LATE.labels(FEATURE, model).inc(missed)
            due += max(0, missed - 1) * period  # Periods that have passed wholly are dropped.
        time.sleep(max(0, due - time.monotonic()))


if __name__ == "__main__":
    main()
