import sys

from harness import BUILD

sys.path.insert(0, str(BUILD / "python"))
