"""Finding, locking, unpacking and decoding files, whatever they hold."""
