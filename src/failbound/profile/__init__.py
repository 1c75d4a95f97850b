"""How the program is used: subdomains, pools and input distributions."""
