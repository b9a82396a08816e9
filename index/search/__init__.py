"""From a query to a verdict, with a module for each kind of search."""
