"""`pursuant open`: a whole review in one page. It is a view over rule files, and computes nothing.

`server` starts it, and `access` keeps others out. `folder/` reads, saves and undoes. `work/` is the
process that evaluates cases, and `jobs/` are the functions that it runs. `editing/` has the logic
of the Rules screen. `page/` is the frame, and `screens/` fill it. Only those two and `server` know
of NiceGUI.
"""
