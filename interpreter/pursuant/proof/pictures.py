"""Whether two pictures look alike, though one may have been compressed again."""

import io
import warnings

import numpy as np

_SIZE = 600, 400
_OTHER_SHADE = 60


def look_alike(first: bytes, second: bytes) -> bool:
    from PIL import Image

    if first == second:
        return True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            images = [Image.open(io.BytesIO(c), formats=("PNG", "JPEG")) for c in (first, second)]
            old, new = (np.asarray(each.convert("RGBA").resize(_SIZE), int) for each in images)
    except (OSError, SyntaxError, ValueError, Warning, Image.DecompressionBombError):
        return False
    return bool((np.abs(old - new) <= _OTHER_SHADE).all())
