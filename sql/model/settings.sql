select scenario_kind, description, keeps_design_of, varies, max_delivery_days, settings_json as settings
from staging.settings
