"""Field records: dates, warranty triangles and fleets."""
