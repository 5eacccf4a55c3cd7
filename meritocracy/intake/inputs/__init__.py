"""What the user asked for, and their sheets, read and checked."""
