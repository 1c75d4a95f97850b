"""The closed world in which a function is explored.

The function is recompiled with hooks, and every name that it reads is replaced by a twin or a
model. So it can reach only what an allow-list lets in. Anything else leaves the path open.
"""
