"""Parsing: the text of a rule file to a syntax tree.

`parser` splits a file into statements, and feeds the tokens of each from `lexer` to Lark's LALR
parser for `grammar.lark`. `builder` makes a node (see `nodes`) for each rule that Lark reduces,
and `errors` words the message when a token is refused. `formatter` lays the text out again.
"""
