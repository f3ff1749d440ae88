"""Turn other tools' distances and zones into hazards of the site."""
