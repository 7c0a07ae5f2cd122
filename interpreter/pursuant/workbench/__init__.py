"""`pursuant open`: a whole review in one page. It is a view over rule files, and computes nothing.

`server` starts it, and `access` keeps others out. `folder/` reads, saves and undoes. `work/` is the
process that evaluates cases, and `jobs/` are the functions that it runs. `form/` has the logic of
the Inputs screen, and `editing/` that of the Rules screen. `page/` is the frame, and `screens/`
fill it, with the styles and scripts in `static/`. Only those and `server` know of NiceGUI.
"""
