"""The panel, its dialogs and its map tools."""
