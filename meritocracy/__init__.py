"""Choose a group of people on merit, and show whether a choice was fair."""
