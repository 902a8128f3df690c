effort: 0.1
radius_m: 400
n_turbines: 5
direction_step_deg: 30
wake: mosetti
