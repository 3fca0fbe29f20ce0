"""How far the verdict and the estimate can be trusted, on series whose exact sums are known."""

from statistics import mean, median

import exact_series
from hugenholtz import resum


def convergence(bench):
    cases = list(exact_series.all_series())
    for highest in (4, 6, 8):
        within, widths, gains, bad, good = [], [], [], [], []
        for _, reference, orders, exact in cases:
            known = {n: value for n, value in orders.items() if n <= highest}
            found, plain = resum(known, reference), abs(reference + sum(known.values()) - exact)
            if plain > 0.5 * abs(exact - reference):
                bad.append(found.verdict == "converging")
            if plain < 0.03 * abs(exact - reference):
                good.append(found.estimate is None)
            if found.estimate is not None:
                error = max(abs(found.estimate - exact), 1e-12)
                within.append(error <= found.uncertainty)
                widths.append(found.uncertainty / error)
                gains.append(plain / error)
        print(
            f"| {len(cases)} series through order {highest} | {mean(within):.0%} of {len(within)} within the"
            f" uncertainty; uncertainty over error {median(widths):.1f};"
            f" plain error over the estimate's {median(gains):.1f};"
            f" {sum(bad)} of {len(bad)} bad ones called converging;"
            f" {sum(good)} of {len(good)} good ones with no estimate |"
        )
