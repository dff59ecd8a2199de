"""Engines minimise one stage under the limits that the earlier ones left."""
