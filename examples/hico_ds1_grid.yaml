# corrlab sweep hico_ds1 --grid examples/hico_ds1_grid.yaml
# Each key is a parameter of the notebook. A list gives the values to try; anything else is fixed.
jitter: [3e-4, 3e-3]
n_per_plane: [200, 1000]
seed: [0, 10]
quick: true
