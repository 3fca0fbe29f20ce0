"""Every quantity. The first that is wanted is the series itself, and each may correct those before it."""

from hugenholtz.quantities.density import DensityMatrix
from hugenholtz.quantities.energy import Energy
from hugenholtz.quantities.expectation_value import ExpectationValue
from hugenholtz.quantities.fixed_numbers import FixedNumbers
from hugenholtz.quantities.particle_number import ParticleNumber
from hugenholtz.quantities.quantity import Quantity

QUANTITIES: tuple[type[Quantity], ...] = (Energy, ExpectationValue, DensityMatrix, FixedNumbers, ParticleNumber)
