"""What the tool is asked to do."""
