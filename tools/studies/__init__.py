"""The long runs behind the book's studies. Their summaries are kept in nbs/studies/results."""
