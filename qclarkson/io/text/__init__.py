"""What all readers and writers share: opening, encodings, records, numerals and size limits."""
