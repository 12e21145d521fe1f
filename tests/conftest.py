import gc

# As the command does: the collector would otherwise go through the libraries' objects again and again.
gc.set_threshold(100_000)
