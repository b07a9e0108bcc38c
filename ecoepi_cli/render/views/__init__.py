"""What is said about each kind of result: as a document, as JSON data and as a table."""
