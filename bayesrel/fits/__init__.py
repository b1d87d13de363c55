"""The fits that users hold: how they are made, checked and saved."""
