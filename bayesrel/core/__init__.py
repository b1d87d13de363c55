"""What a model's formulas provide, and the parts that they are written with."""
