"""Exact numbers and formulas: the normal form, the signs and digits of constants, and regions."""

from rdverify.arithmetic import sympy_repairs

sympy_repairs.install()
