"""The reader of two-stage SMPS instances. HiGHS's reader cannot name the line of an error."""
