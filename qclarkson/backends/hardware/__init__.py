"""Searches on a quantum device or its noise model.

`backend` turns each search into circuits. `journal/` answers it if an earlier run has paid for it.
Otherwise `jobs/` submits it as one job, within the budgets, to one of the `devices/`.
"""
