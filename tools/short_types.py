"""A Sphinx extension that gives NumPy's types short names on the API page."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

SHORT = {
    r"ndarray\[(tuple\[[^]]*\]|Any), dtype\[complexfloating\[[^]]*\]\]\]": "complex ndarray",
    r"ndarray\[(tuple\[[^]]*\]|Any), dtype\[floating\[[^]]*\]\]\]": "real ndarray",
    r"(_?Buffer \| )?_SupportsArray\[.*_NestedSequence\[[^]]*\]": "ArrayLike",
}
HOLDERS = addnodes.desc_annotation, addnodes.desc_returns, addnodes.desc_sig_name


def shorten(app: Sphinx, doctree: nodes.document) -> None:
    for node in list(doctree.findall(lambda node: isinstance(node, HOLDERS))):
        text = long = "".join(child.astext() for child in node.children)
        for pattern, name in SHORT.items():
            text = re.sub(pattern, name, text)
        if text != long:
            node[:] = [nodes.Text(text)]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", shorten)
    return {"parallel_read_safe": True}
