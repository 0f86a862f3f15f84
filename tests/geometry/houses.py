import numpy as np
import pandas as pd


def houses(seed, scatter):
    random = np.random.default_rng(seed)
    size, age = random.uniform(30, 200, 300), random.uniform(0, 80, 300)
    return pd.DataFrame(
        {"size": size, "age": age, "price": 30 * size + 500 + random.normal(0, scatter, 300)}
    )
