"""windIO 2 plant files, in and out.

Read `system.py` first, which gives a study's parameters. `fields.py` lists how each field is
treated, and `write.py` exports a result.
"""
