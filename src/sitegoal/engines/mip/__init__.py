"""HiGHS on the whole model. It takes every study."""
