"""From a file to the clean tables of a declared schema. It knows no problem. Internal.

`files` opens a file, `interpreting` decides what each sheet and column is, and `cleaning` types the cells. `doubts`
then holds the outcome against the file. With a reading file, `settled` takes the place of all deciding.
"""
