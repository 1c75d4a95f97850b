"""One assessment from start to end: ask and tell, the run loop, the store, the workers."""
