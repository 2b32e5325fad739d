"""Names the cameras' own formats, which are not read, and says what to export."""

import re

_FORMATS = (
    (rb"CI\x2c\0", "a Phantom Cine movie", "PCC"),
    (rb"\xed\xfe\0\0", "a NorPix SEQ movie", "StreamPix"),
    (rb"\xda\xce\xbe\x0a", "a Nikon ND2 movie", "NIS-Elements or Fiji"),
    (rb"\0\0\0\x0cjP  ", "an old Nikon ND2 movie or a JPEG 2000 image", "Fiji"),
    (rb"ZISRAWFILE", "a Zeiss CZI movie", "ZEN or Fiji"),
    # SPE has no mark at its start. Its header holds WinView_id, and ends in 0x5555.
    (
        rb".{2996}\x67\x45\x23\x01|.{108}[\0-\x08]\0.{3988}UU",
        "a Princeton Instruments SPE movie",
        "LightField or WinView",
    ),
)


def camera_advice(head: bytes) -> str | None:
    """What to do with a file that starts like this, or None if it is in no camera's format."""
    for mark, kind, program in _FORMATS:
        if re.match(mark, head, re.DOTALL):
            return f"it is {kind}; export it as a TIFF stack, from {program}"
    return None
