"""Run flow experiments, record them over LSL, and export labelled EEG segments."""

import os

__version__ = "0.1.0"

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
