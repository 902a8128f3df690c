effort: 0.05
radius_m: 400
n_turbines: 5
wake: gaussian
direction_step_deg: 30
turbine_types:
  low: {}
  high: {hub_height_m: 120, relative_cost: 1.2}
