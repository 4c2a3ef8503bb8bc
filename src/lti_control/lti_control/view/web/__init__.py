"""The server: who may enter, and what the socket carries."""
