"""What kind `individual` offers to the shared core."""

from lifespec.codegen.individual.check import RESERVED, check
from lifespec.codegen.individual.generate import generate
from lifespec.codegen.kinds import Kind

KIND = Kind(RESERVED, check, generate)
