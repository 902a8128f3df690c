"""What only the notebooks of earlier releases still use. It is frozen: build nothing on it.

Read `moved.py` first, which leads their imports to today's modules. `retired.py` and `borrowing.py`
hold the functions that have no other home.
"""
