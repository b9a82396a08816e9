from loaders.sample.nena_writer import write_nena as write_nena  # TEMPORARY
