"""Look at an order that is far too large to store, through a uniform sample."""

import hugenholtz

print(f"Order 12 has {hugenholtz.count(12).labellings:,} diagrams. Here are eight, at random:")
sample = hugenholtz.Catalogue.in_memory().select(12, sample=8, seed=1)
for diagram in sample:
    print(f"{diagram.name:20} levels {diagram.excitations}, factor 1/{diagram.symmetry}")
sample.draw("order-12.svg")
