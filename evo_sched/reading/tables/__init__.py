"""What reading produces: tables and settings, the notes and record beside them, and the schema that they must fit."""
