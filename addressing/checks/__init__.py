"""The data quality checks behind `lvf check`. `check_runner` lists them all."""
