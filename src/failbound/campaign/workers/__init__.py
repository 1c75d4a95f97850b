"""Running demands in other processes, so that no subject can take the campaign down."""
