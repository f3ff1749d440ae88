"""The panel's help: the ways to a file, in a few lines. It needs no connection."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtWidgets import QWidget

from fluxmap_qgis.gui.widgets import show_page
from fluxmap_qgis.text import tr


def show_help(parent: QWidget) -> None:
    steps = {
        tr("Draw a site"): tr(
            "Under 'Site', draw each cell, the walls, the boundary and the neighbours: click each "
            "corner, then right-click. A cell burns if it has a fuel. Give each inhabited "
            "building its height."
        ),
        tr("Start from IGN's data"): tr(
            "Go to the site's address, and load the surroundings. Then 'Make it burn' takes a "
            "building with its height, and 'Parcels of the site' makes the boundary."
        ),
        tr("Start from an architect's plan"): tr(
            "'Import a plan' takes a DXF and its workbook. Give each layer its role, then click "
            "a corner on the plan and on the map. A second corner turns it. Check "
            "the preview before you import."
        ),
        tr("Read the results"): tr(
            "'Results' gives the verdict and the neighbours reached, whose head counts you can "
            "type. 'Distances' gives each figure and its change. Under 'Messages', correct or "
            "justify each warning."
        ),
        tr("Write the file"): tr(
            "'File' writes the note, the maps and the tables. 'Save all' keeps the layers, the "
            "project and its results: move their folder whole."
        ),
        tr("Change the site"): tr(
            "'Edit' opens whatever you click, to change its values or its sides, to move it or to "
            "delete it. The arrows at the top undo the site's last change, in any layer."
        ),
    }
    html = "".join(f"<p><b>{escape(t)}</b><br>{escape(s)}</p>" for t, s in steps.items())
    show_page(parent, "help_dialog", tr("Help"), html, (560, 540))
