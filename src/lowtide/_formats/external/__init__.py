"""The formats of other programs and of public data sets. They are read, never written."""
