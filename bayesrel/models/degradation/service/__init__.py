"""One unit in service: its readings, held against the model, and the life that they leave it."""
