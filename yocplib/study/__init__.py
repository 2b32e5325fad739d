"""Where simulations meet theory: fits, comparisons and the tests of the paper's claims."""
