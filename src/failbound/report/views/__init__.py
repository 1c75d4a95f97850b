"""One module for each kind of result. Its `page` function lays the result out."""
