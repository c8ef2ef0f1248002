"""scikit-image's match_template on an image and its templates. Prints the seconds of one warm pass."""

import sys
import time

import numpy as np
from skimage.feature import match_template

with np.load(sys.argv[1]) as file:
    image, *templates = (file[name] for name in file.files)
match_template(image, templates[0], pad_input=True)
start = time.perf_counter()
for template in templates:
    match_template(image, template, pad_input=True)
print(time.perf_counter() - start)
