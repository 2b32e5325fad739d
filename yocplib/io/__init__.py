"""Reading and writing files safely, and finding what is installed."""
