"""The coordinate systems that a drawing holds beside its own, as 4 × 4 matrices on row vectors."""

from typing import Any

import numpy as np
from pyproj import CRS

from fluxmap.reading.crs import in_area_of_use


def moved(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return np.asarray(points @ matrix[:3, :3] + matrix[3, :3])


def user_system(document: Any) -> np.ndarray | None:
    """Return the matrix from the system in which the CAD program shows coordinates (UCS)."""
    usual = {"$UCSXDIR": (1, 0, 0), "$UCSYDIR": (0, 1, 0), "$UCSORG": (0, 0, 0)}
    x, y, origin = (np.array(tuple(document.header.get(k, v)), float) for k, v in usual.items())
    matrix = np.column_stack([[x, y, np.cross(x, y), origin], (0, 0, 0, 1)])
    return None if np.allclose(matrix[:, :2], np.eye(4)[:, :2]) else matrix


def location(geodata: Any, points: np.ndarray) -> tuple[np.ndarray, CRS] | None:
    """Return the matrix to the map that GEODATA gives, and its CRS, if they fit some points."""
    try:
        transformation, code = geodata.get_crs_transformation(no_checks=True)
        crs, matrix = CRS.from_epsg(code), np.reshape(list(transformation), (4, 4))
    except Exception:  # ezdxf fails in many ways on the XML that names the CRS
        return None
    is_plain = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    is_on_map = is_plain and in_area_of_use(crs, moved(points, matrix)[:, :2]).any()
    return (matrix, crs) if is_on_map else None
