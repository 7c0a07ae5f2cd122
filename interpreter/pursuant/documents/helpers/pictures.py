"""A logo and pictures, from the template's folder."""

import io
import warnings
from base64 import b64encode
from html import escape

from attrs import frozen

from pursuant.diagnostics import fault
from pursuant.documents.draft import Draft, Markdown, Piece, Style, joined, markdown_text
from pursuant.documents.paper import Paper

_TEXT_WIDTH, _TALLEST = 160, 200
_LOGO_WIDTH, _LOGO_HEIGHT = 70, 14
_PIXEL = 25.4 / 96
"""These are all in millimetres."""
_ORIENTATION = 0x0112
"""The EXIF tag by which a camera says that it was turned."""


@frozen
class _Picture:
    content: bytes
    kind: str
    """Either png or jpeg."""
    width: int
    height: int

    def width_within(self, width: float, height: float) -> float:
        return min(width, height * self.width / self.height)


def picture(
    paper: Paper,
    file: str,
    *,
    caption: str | None = None,
    width: float | None = None,
) -> Markdown:
    if width is not None and not (type(width) in (int, float) and 1 <= width <= _TEXT_WIDTH):
        raise fault(f"width takes a number of millimetres, from 1 to {_TEXT_WIDTH}", None)
    found = _read(paper, str(file))
    width = found.width_within(width or min(_TEXT_WIDTH, found.width * _PIXEL), _TALLEST)
    if caption is None:
        return _place(paper.draft, found, width, "", "picture")
    title = paper.number_caption("Figure", caption)
    image = _place(paper.draft, found, width, paper.plain(title), "chart")
    return joined([image, paper.draft.paragraph(title, "chart-caption")])


def logo(paper: Paper, file: str) -> Markdown:
    found = _read(paper, str(file))
    width = found.width_within(_LOGO_WIDTH, _LOGO_HEIGHT)
    paper.logo = _place(paper.draft, found, width, "Logo", "logo")
    return Markdown()


def _read(paper: Paper, file: str) -> _Picture:
    """Decode all of it now, so that a damaged file is reported at the template's line."""
    from PIL import Image, ImageOps

    assert paper.made_from is not None
    if (found := paper.made_from.picture(file)) is None:
        help = "it must be a .png or .jpg file in this template's folder, or in a folder within it"
        raise fault(f'there is no picture called "{file}"', None, help)
    content = found.content
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
            image.load()
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise fault(f"{file} has too many pixels", None, "save it at a smaller size") from None
    except (OSError, SyntaxError, ValueError):
        raise fault(f"{file} is not a PNG or JPEG picture, or is damaged", None) from None
    kind = "png" if image.format == "PNG" else "jpeg"
    if image.getexif().get(_ORIENTATION, 1) == 1:
        return _Picture(content, kind, *image.size)
    # Word would show a photograph as the camera held it, so store it the right way up.
    upright, buffer = ImageOps.exif_transpose(image), io.BytesIO()
    upright.save(buffer, kind, quality=95)
    return _Picture(buffer.getvalue(), kind, *upright.size)


def _place(draft: Draft, picture: _Picture, width: float, words: str, style: Style) -> Markdown:
    address = f"data:image/{picture.kind};base64,{b64encode(picture.content).decode()}"
    source, size = address, f'style="width: {width:.1f}mm"'
    if draft.format in ("pdf", "docx"):
        source = f"picture-{len(draft.attachments) + 1}.{picture.kind}"
        draft.attachments[source] = picture.content
        size = f'width="{width:.1f}mm" height="{width * picture.height / picture.width:.1f}mm"'
    html = f'<img src="{source}" alt="{escape(words)}" {size}>'
    return draft.paragraph(draft.put(Piece(html, f"![{markdown_text(words)}]({address})")), style)
