"""What only the book's notebooks need."""
