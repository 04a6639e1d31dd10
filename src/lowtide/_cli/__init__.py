"""The command line: one thin module for each command.

These modules import the rest of Lowtide inside their functions, so that `--help` stays fast.
"""
