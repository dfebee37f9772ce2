"""Studies, which analyse or run a problem at many settings.

- The stability map is a linear forecast over two `axes`. `stability_map` fills it, one `sheet` at a
  time, `sampling` chooses how fine it can be, and `boundary` adds real runs to it.
- `sweep` makes a real run in each cell of a coarse grid, and saves them in a `checkpoint`.
- `convergence` measures the error of the runs that `refinements` plans.
- `table` recomputes the paper's table.
"""
