"""The calculation note, the printed maps and the workbook."""
