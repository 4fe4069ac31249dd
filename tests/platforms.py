"""The mark of a test that Windows cannot run."""

import os

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits, links, names or a shell")
