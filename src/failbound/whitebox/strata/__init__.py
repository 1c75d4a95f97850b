"""What exploration leaves undecided, as the strata of a campaign (Omri, section 4.9)."""
