"""An arm's reports."""
