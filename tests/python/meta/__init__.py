"""Tests of the score files of other programs: reading them, and writing them."""
