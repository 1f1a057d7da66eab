"""The normal form, the signs and digits of constants, and regions."""
