effort: 0.05
rows: 4
columns: 4
n_turbines: 5
direction_step_deg: 30
