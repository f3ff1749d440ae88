"""`fluxmap import`: from the layers of a plan to the editable layers of a site."""
