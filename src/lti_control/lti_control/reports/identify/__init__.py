"""`identify` from files to files: recordings in; a report, a plot and a config out."""
