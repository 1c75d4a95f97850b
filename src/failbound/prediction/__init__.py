"""Defects per component, predicted from source and change metrics (Omri, section 6.1.2)."""
