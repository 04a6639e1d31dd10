"""Simulates one model file in pyNTM's own environment, and prints the seconds and loads."""

import json
import sys
import time

from pyNTM import FlexModel

model = FlexModel.load_model_file(sys.argv[1])
started = time.perf_counter()
model.update_simulation()
seconds = time.perf_counter() - started
interfaces = sorted(model.interface_objects, key=lambda interface: int(interface.name))
print(json.dumps([seconds, [interface.traffic for interface in interfaces]]))
