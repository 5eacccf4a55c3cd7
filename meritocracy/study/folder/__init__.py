"""Study folders: making one, keeping it up to date, and telling DVC what code it runs."""
