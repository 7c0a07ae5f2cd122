"""The web page: one file that loads nothing."""

from html import escape

from pursuant.documents.formats.body import Body
from pursuant.documents.paper import Paper
from pursuant.documents.web.command import explain_command
from pursuant.documents.web.derivations import Derivations
from pursuant.documents.web.fonts import font_rules
from pursuant.documents.web.register import Register

LARGEST = 4_400_000
"""The bytes for text and derivations together. With the fonts, a page stays under 5 MB."""
_LEAST_ROOM = 500_000

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>
{fonts}{style}</style>
</head>
<body>
<nav aria-label="Contents"><ol>{contents}</ol></nav>
<main>
{body}</main>
<div id="register">
<h2>Register of figures</h2>
{figures}<h2>Register of clauses</h2>
{clauses}</div>
<aside id="panel" role="dialog" aria-label="Derivation" tabindex="-1" hidden
 data-command="{command}">
<header><button id="back">Back</button><span></span><button id="close">Close</button></header>
<div></div>
</aside>
<script type="application/json" id="derivations">{derivations}</script>
<script>
{script}</script>
</body>
</html>
"""


def to_page(paper: Paper, body: Body, title: str, style: str, script: str) -> str:
    register = Register(paper)
    figures = register.figures()
    room = max(_LEAST_ROOM, LARGEST - len((body.html + figures + register.clauses()).encode()))
    derivations = Derivations(paper, room).to_json()
    # Derivations cite clauses too, so the register of clauses is complete only now.
    clauses = register.clauses()
    links = (f'<li><a href="#{s.id}">{escape(s.title)}</a></li>' for s in body.sections)
    return _PAGE.format(
        title=escape(title),
        fonts=font_rules(title + body.html + figures + clauses + derivations),
        style=style,
        contents="".join(links),
        body=body.html,
        figures=figures,
        clauses=clauses,
        derivations=derivations,
        command=escape(explain_command(paper)),
        script=script,
    )
