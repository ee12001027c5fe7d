"""What the papers share. Start at `simple.py`: `BinaryGA.generation` is a whole GA in seven lines.

Its operators are in `selection`, `binary` and `real`, and `encodings` turns bits into points. `functions` has the
common test functions, and `cases` puts one in a box. `standard` is the usual real-coded GA. The first axis of every
array is the run.
"""
