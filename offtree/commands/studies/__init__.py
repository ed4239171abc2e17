"""The options and the printing of each study."""
