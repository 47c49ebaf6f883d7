"""`Pretrained`: the `model`, its `forecast` on a grid, its `network` and that one's `features`.

tools/train_pretrained.py makes the weights. Any change to the features needs them made again.
"""
