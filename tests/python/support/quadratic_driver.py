"""Reaches the mixture tail and the SKAT-O family of the C library, through its driver."""
import subprocess

import numpy as np

from support.program import BUILD

DRIVERS = BUILD / "tests"


def ask(*requests):
    """Each request is a word followed by numbers or arrays. Returns one number for each."""
    text = "".join(" ".join([word, *(repr(float(x)) for part in parts for x in np.ravel(part))])
                   + "\n" for word, *parts in requests)
    done = subprocess.run([DRIVERS / "quadratic"], input=text, text=True, capture_output=True,
                          check=True, timeout=120)
    assert done.stderr == ""
    return np.array(done.stdout.split(), dtype=float)


def ask_family(C, *requests):
    return ask(("family", len(C), C), *requests)[1:]
