select distinct site_code as site, 'dc' as kind, 'CI' as country from reports
