"""The foundry's device models, evaluated with numpy from the tables in pdk/."""
