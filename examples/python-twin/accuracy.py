"""Prints the share of simulated tones that twin.py finds to within 4 Hz: accuracy.py TONES SAMPLES..."""

import random
import sys

from twin import HERTZ, estimate, read_sensor

tones, *sizes = map(int, sys.argv[1:])
for samples in sizes:
    random.seed(1)
    truths = [random.uniform(HERTZ[0], HERTZ[-1]) for _ in range(tones)]
    print(samples, sum(abs(estimate(read_sensor(samples, hertz)) - hertz) <= 4 for hertz in truths) / tones)
