"""Small helpers that know no market: the cache, files, processes, progress, sums and words."""
