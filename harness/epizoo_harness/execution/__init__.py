"""Runs tasks in worker processes, here or on a cluster, and caches their forecasts."""
