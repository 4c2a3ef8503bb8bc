"""Speed, each row beside a peer in the same run. `make bench` runs `python -m bench`."""
