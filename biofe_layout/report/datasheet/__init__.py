"""report.html, and what it embeds."""
