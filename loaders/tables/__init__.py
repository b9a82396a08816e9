"""Read and write CSV files and spreadsheets, for source layers and for batch, MSAG and ALI tables alike.

`table_reader.py` turns a file's bytes into rows of text, with the help of `text_decoding.py` and
`stray_cells.py`. `table_writer.py` writes rows out. Nothing here imports GDAL.
"""
