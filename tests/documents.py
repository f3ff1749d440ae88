"""Read the Word documents that fluxmap writes."""


def cells_of(table):
    return [[cell.text for cell in line.cells] for line in table.rows]
