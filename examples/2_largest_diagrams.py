"""Find the fifth-order diagrams that matter most in the pairing model, and draw them."""

import hugenholtz

series = hugenholtz.evaluate(hugenholtz.Hamiltonian.pairing(g=1), "2-5")
values = {name: value for name, value in series.diagrams.items() if name.startswith("5:")}
largest = sorted(values, key=lambda name: round(abs(values[name]), 12), reverse=True)[:6]

catalogue = hugenholtz.Catalogue.in_memory()
for name in largest:
    print(f"{name:6} {values[name]:+.6f}  levels {catalogue.diagram(name).excitations}")

share = sum(abs(values[name]) for name in largest) / sum(abs(value) for value in values.values())
print(f"These are {share:.0%} of the size of all {len(values)}.")
catalogue.select(largest).draw("largest.svg")
