"""The instrument tables: checking them, completing them and finding one by name."""
