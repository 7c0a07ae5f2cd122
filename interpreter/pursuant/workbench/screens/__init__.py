"""The screens. `page/frame.py` lists them."""
