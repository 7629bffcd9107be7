"""A tracker for the real Tobii SDK to talk to. It runs under Python 3.10, from a `.pth` file.

Only the native calls that would reach a device are answered here. The SDK's own classes, its
subscriptions, its errors and its clock are the real ones.
"""

import math
import os
import queue
import sys
import threading
import time


def install():
    if "STAND_IN_LOG" not in os.environ:
        return
    from tobiiresearch.interop.python3 import tobii_research_interop as native

    if native.call_function.__module__ == __name__:
        return  # where lib64 links to lib, a .pth file runs twice
    real, listeners, points = native.call_function, {}, []
    state = {"calibrating": False, "plugged": True, "computed": 0}
    ahead_us = int(os.environ.get("STAND_IN_CLOCK_AHEAD_US", "0"))

    def clock():
        answer = queue.SimpleQueue()
        real("get_system_time_stamp", (), answer.put)
        return answer.get()[1] + ahead_us

    def device(number):
        return {
            "address": f"tobii-prp://STANDIN-{number}",
            "device_name": "",
            "serial_number": f"STANDIN-{number}",
            "model": "Stand-in",
            "firmware_version": "0",
            "runtime_version": "0",
            "device_capabilities": ("capability_can_do_screen_based_calibration",),
            "core_eyetracker": number,
        }

    def answer(name, arguments):
        if name == "find_all_eyetrackers":
            return 0, [device(n + 1) for n in range(int(os.environ.get("STAND_IN_TRACKERS", "1")))]
        if name == "get_system_time_stamp":
            return 0, clock()
        if name == "unsubscribe_from":
            listeners.pop(arguments[0], None)
            return (0,)
        if not state["plugged"]:
            return (204,)
        if name == "subscribe_to":
            listeners[arguments[0]] = arguments[2]
        elif name.endswith("_calibration_mode"):
            if state["calibrating"] == ("enter" in name):
                return (210 if state["calibrating"] else 211,)
            state["calibrating"] = "enter" in name
            points.clear()
        elif name == "screen_based_calibration_collect_data":
            points.append(arguments[1:])
            return (0 if state["calibrating"] else 211,)
        elif name == "calibration_compute_and_apply":
            state["computed"] += 1
            return (214 if state["computed"] == 1 else 0,)  # the first attempt fails
        corners = {
            f"{edge}_{side}": (x, y, 0.0)
            for edge, y in (("top", 300.0), ("bottom", 0.0))
            for side, x in (("left", -250.0), ("right", 250.0))
        }
        return 0, {
            "get_device": device(1),
            "get_gaze_output_frequency": 60.0,
            "get_display_area": corners | {"width": 500.0, "height": 300.0},
            "calibration_retrieve": b"calibration",
            "screen_based_calibration_get_calibration_points": [
                {
                    "position": (x, y),
                    "left_sample_position": (x + 0.01, y),
                    "left_validity": 1,
                    "right_sample_position": (x, y + 0.01),
                    "right_validity": -1 if index == 0 else 1,
                }
                for index, (x, y) in enumerate(points)
            ],
        }.get(name)

    def call_function(name, arguments, give):
        with open(os.environ["STAND_IN_LOG"], "a") as log:  # noqa: PTH123
            log.write(f"{name}\n")
        give(answer(name, arguments))
        return 0

    def stream():
        for number in range(sys.maxsize):
            time.sleep(1 / 60)
            plugged = not os.path.exists(os.environ["STAND_IN_LOG"] + ".unplugged")  # noqa: PTH110
            if state["plugged"] and not plugged and 5 in listeners:
                lost = "eyetracker_notification_connection_lost"
                listeners[5]({"notification_type": lost, "system_time_stamp": clock()})
                listeners.clear()  # the worst case: gaze does not resume by itself
            state["plugged"] = plugged
            # The pupil holds the moment of sampling; an invalid eye holds rubbish.
            sample = {"system_time_stamp": clock(), "device_time_stamp": number}
            for eye, valid in (("left", 1), ("right", int(number % 30 > 5))):
                sample[f"{eye}_gaze_point_on_display_area"] = (0.25, 0.75)
                sample[f"{eye}_gaze_point_in_user_coordinate_system"] = (math.nan,) * 3
                sample[f"{eye}_gaze_origin_in_user_coordinate_system"] = (0.0, 0.0, 600.0)
                sample[f"{eye}_pupil_diameter"] = time.monotonic() % 100 if valid else -1.0
                for part in ("gaze_point", "pupil", "gaze_origin"):
                    sample[f"{eye}_{part}_validity"] = valid
            if listener := listeners.get(1):
                listener(sample)

    native.call_function = call_function
    threading.Thread(target=stream, daemon=True).start()
