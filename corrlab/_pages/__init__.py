"""What the commands write for people: HTML reports, and CSV that is safe in a spreadsheet."""
