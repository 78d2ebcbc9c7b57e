"""From a file to an instance, with a record of what each sheet, column and row was taken for. Internal.

`files` opens a file, `interpreting` decides and builds, and `accounting` tells what the record leaves unused.
"""
