"""What the commands find out and show: analysis, text, JSON, plots and CSV."""
