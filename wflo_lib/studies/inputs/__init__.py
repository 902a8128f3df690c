"""Each part of a problem, from a study's parameters and files: wind, turbines, site, wake and objective.

`studies/build.py` calls them in turn. Read `wind.py` first. `checksums.py` knows each input by its
content, so that a stored run is reused only if nothing has changed.
"""
