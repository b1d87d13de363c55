"""The parts that plots are made of. They know fits, and no comparison or decision."""
