"""What the tests need before anything of offtree is imported."""

import os
import signal
from pathlib import Path

# Compiled code and tables stay out of the user's cache.
os.environ.setdefault("OFFTREE_CACHE", str(Path(__file__).parent / ".offtree_cache"))

# The tests talk to their own servers alone.
os.environ["no_proxy"] = "*"

# A background job ignores Ctrl-C, and nohup a hang-up. The commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
