"""Public data as it is delivered: BD TOPO and the cadastre."""
