"""Puts a page together as one file, which can load nothing from anywhere else."""

import base64
import hashlib
import html
import json
from pathlib import Path

_ASSETS = Path(__file__).parent / "assets"
_FRAME = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; \
connect-src 'self'; base-uri 'none'; style-src '{style_hash}'; script-src '{script_hash}'">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
{body}<noscript>This page needs JavaScript.</noscript>
<script id="data" type="application/json">{data}</script>
<script type="module">{script}</script>
</html>
"""


def build_page(name: str, title: str, data: object, parts: tuple[str, ...] = ()) -> str:
    """The page `name` of the assets, after the styles and scripts of the `parts` that it uses.
    Its script finds `data` under that name."""
    style, script = (
        "\n".join(_asset(f"{part}.{kind}") for part in ("base", *parts, name))
        for kind in ("css", "js")
    )
    return _FRAME.format(
        title=html.escape(title),
        body=_asset(f"{name}.html"),
        # With no "<" in it, nobody's name can end the element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
    )


def _asset(name: str) -> str:
    path = _ASSETS / name
    return path.read_text(encoding="utf-8") if path.exists() else ""


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
