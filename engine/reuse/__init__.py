"""What an `Engine` keeps between runs because it does not depend on the input."""
