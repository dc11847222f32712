"""Holds the Prefect tasks of a run, and the plain functions that only those tasks need.

`planning` has the tasks before and after the cases, and `steps` has those that solve a case. `custom_flows` has tasks
for a flow of your own. The other modules import Prefect only to send a message.
"""
