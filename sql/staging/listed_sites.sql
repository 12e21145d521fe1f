-- One row per row of sites, less its status. What reads this is not built again when a site is opened or closed.
select * exclude (status) from raw.sites
