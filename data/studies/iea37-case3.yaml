# IEA Wind Task 37, case study 3. Its frequencies sum to 0.9999: multiply by that for its own figures.
wind: ../wind/iea37-case3.csv
wind_height_m: 119
turbine: iea37-10mw
wake: iea37
boundary: iea37-case3-boundary.csv
min_spacing_m: 396
n_turbines: 25
