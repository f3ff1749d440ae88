"""From files to a Site: formats, layers, columns, then coordinates and repair."""
