"""statsforecast's forecasts for bench/seastate.py, which runs this under another interpreter.

Each model is chosen and fitted once, on the end of the training period, and then run over the
window before each origin.
"""

import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA, AutoETS

warnings.simplefilter("ignore")
given, results = np.load(sys.argv[1]), {}
for model in (AutoARIMA(), AutoETS()):
    start = time.process_time()
    model.fit(given["training"])
    seconds = time.process_time() - start
    forecasts = [model.forward(past, h=24, level=[90]) for past in given["windows"]]
    name = type(model).__name__
    results[name] = [[each[key] for key in ("mean", "lo-90", "hi-90")] for each in forecasts]
    results[f"{name} seconds"] = seconds
np.savez(sys.argv[2], **results)
