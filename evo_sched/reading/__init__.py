"""From a file to the clean tables of a declared schema. It knows no problem. Internal.

`files` opens a file, `interpreting` decides what each sheet and column is, `cleaning` types the cells, and
`accounting` notes whatever is left unused.
"""
