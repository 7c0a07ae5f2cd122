"""`pursuant open`: a whole review in one page. It is a view over rule files, and computes nothing.

`server` starts it, and `access` keeps others out. `folder/` reads, saves and undoes. `work/` is the
process that evaluates cases, and `jobs/` are the functions that it runs. `page/` is the frame, and
`screens/` fill it. Only `server`, `page/` and `screens/` know of NiceGUI.
"""
