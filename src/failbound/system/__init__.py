"""Services on nodes and links, and one bound for the whole (Omri, chapter 5)."""
