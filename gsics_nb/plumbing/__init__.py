"""What the chapters leave out: checking input, wording notices, batching and fast forms."""
