"""`Pretrained`: the `model`, its `forecast` on a grid, its `network` and that one's `features`.

tools/train_pretrained.py makes the weights. Saved `Auto` models rely on these very weights and
features, so a better network must be shipped beside this one, not in its place.
"""
