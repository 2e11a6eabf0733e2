"""From files to the tables, figures and pages that say what they hold."""
