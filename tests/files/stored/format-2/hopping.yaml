effort: 0.1
radius_m: 400
wake: gaussian
direction_step_deg: 30
