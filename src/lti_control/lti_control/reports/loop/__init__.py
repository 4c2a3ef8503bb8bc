"""A loop's reports."""
