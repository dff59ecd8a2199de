"""The walk down the priorities, the choice of engine, and the time budget."""
